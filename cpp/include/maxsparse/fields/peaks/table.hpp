// The figures that a chromatographer reports, measured on the fitted peaks.
#pragma once

#include "maxsparse/fields/peaks/shape.hpp"

namespace maxsparse::peaks {

/// Heights are in the signal's unit, and areas in signal × time.
struct Peak {
  double position = 0;  ///< The time of the apex.
  double height = 0;
  double area = 0, area_error = 0;  ///< Of the fitted shape, and its standard error.
  double drop_area = 0;             ///< Of the signal itself, by perpendicular drop,
  double start = 0, end = 0;        ///< between these times.
  double width = 0;                 ///< At half height.
  double tailing = 0;  ///< The width at 5% of the height, over twice its part before the apex.
  bool is_saturated = false;  ///< Its top is cut off, so its height and areas are too small.
  Index first = 0;            ///< The sample at which `curve` starts.
  Vector curve;               ///< The fitted peak alone, where it is not negligible.
};

struct Table {
  std::vector<Peak> peaks;  ///< In order of position.
  Vector baseline;          ///< All of the fit that is no peak: drift, humps and dips.
  Vector fit;               ///< Both are NaN at the samples that were left out.
  double sigma = 0;         ///< The noise of a sample, as it acts at the scale of a peak.
};

/// The shape of the sum of some components, and its values at the times t. The figures come from
/// the formula, so that they do not depend on where the samples fall.
inline Peak measured(const Components& parts, const Vector& t) {
  constexpr int refinements = 24;
  const auto value = [&](double time) {
    double sum = 0;
    for (const Component& part : parts) sum += part(time);
    return sum;
  };
  Peak peak;
  peak.first = t.size();
  Index end = 0;
  double stride = infinity;
  for (const Component& part : parts) {
    const auto [from, to] = part.range(t);
    peak.first = std::min(peak.first, from), end = std::max(end, to);
    peak.area += part.x[Component::area];
    stride = std::min(stride, part.sigma());
    const double height = value(part.apex());
    if (height >= peak.height) peak.height = height, peak.position = part.apex();
  }
  peak.curve.setZero(end - peak.first);
  for (const Component& part : parts) part.add_to(peak.curve, t, peak.first);

  double step = stride / 2;
  for (int halvings = 0; halvings < refinements;) {
    const double height = value(peak.position + step);
    if (height > peak.height) {
      peak.height = height, peak.position += step;
    } else {
      halvings += step < 0 ? 1 : 0;
      step *= step < 0 ? -0.5 : -1;
    }
  }
  // The distance from the apex at which the curve first falls to a share of the height.
  const auto reach = [&](double side, double share) {
    double distance = 0, move = stride;
    for (int halvings = 0; halvings < refinements;) {
      if (value(peak.position + side * (distance + move)) > share * peak.height) {
        distance += move;
        if (halvings == 0) continue;
      }
      move /= 2, ++halvings;
    }
    return distance + move;
  };
  peak.width = reach(-1, 0.5) + reach(1, 0.5);
  peak.tailing = (1 + reach(1, 0.05) / reach(-1, 0.05)) / 2;
  peak.position = std::clamp(peak.position, t[0], t[t.size() - 1]);
  return peak;
}

}  // namespace maxsparse::peaks
