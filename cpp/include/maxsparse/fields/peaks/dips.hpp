// Dips below the baseline, such as a solvent or a change of refractive index makes. Left alone,
// one would drag the baseline down and turn the level stretches beside it into peaks.
//
// A valley between peaks is no dip. A dip is narrow, and lies below the nearest level stretch on
// both sides, and below most of its surroundings.
#pragma once

#include <optional>

#include "maxsparse/fields/peaks/bins.hpp"
#include "maxsparse/fields/peaks/shape.hpp"

namespace maxsparse::peaks {

/// The height of the nearest level stretch before (side −1) or after (+1) the minimum at `bottom`.
/// It is infinite if the run ends first.
inline std::optional<double> level_beside(const Bins& bins, Index bottom, Index side) {
  constexpr Index stretch = 6, farthest = 90;  // Bins: 2 widths and 30.
  // A stretch is level if it varies by this share of its height above the minimum, or as noise
  // does.
  constexpr double level_share = 0.2;
  const auto variation = [&](Index start) {
    if (start < 0 || start + stretch > bins.size()) return infinity;
    return bins.y.segment(start, stretch).maxCoeff() - bins.y.segment(start, stretch).minCoeff();
  };
  for (Index distance = 1; distance < farthest; ++distance) {
    const Index start = side > 0 ? bottom + distance : bottom - distance - stretch + 1;
    const double range = variation(start);
    if (range == infinity) return infinity;
    const double level = bins.y.segment(start, stretch).mean();
    const bool is_level = range < level_share * std::abs(level - bins.y[bottom]) &&
                          range <= std::min(variation(start + side), variation(start + 2 * side));
    if (is_level || range < 3 * bins.noise[bottom]) return level;
  }
  return std::nullopt;
}

inline Components find_dips(const Bins& bins) {
  constexpr double least_depth = 8;                // In deviations of the noise.
  constexpr Index widest = 10, surroundings = 30;  // Bins.
  const Vector& y = bins.y;
  Components dips;
  for (const Maximum& minimum : prominent_maxima(-y, bins.noise, least_depth)) {
    const Index i = minimum.at;
    const auto before = level_beside(bins, i, -1), after = level_beside(bins, i, 1);
    if (!before || !after || std::min(*before, *after) == infinity) continue;
    const double depth = std::min(*before, *after) - y[i], half = y[i] + depth / 2;
    if (depth < least_depth * bins.noise[i]) continue;
    Index begin = i, end = i + 1;
    while (begin > 0 && y[begin - 1] < half) --begin;
    while (end < y.size() && y[end] < half) ++end;
    if (end - begin > widest || y.segment(begin, end - begin).minCoeff() < y[i]) continue;
    const Index from = std::max<Index>(i - surroundings, 0);
    if (quantile(y.segment(from, std::min(i + surroundings, y.size()) - from), 0.3) < half)
      continue;
    const double width = bins.step.segment(begin, end - begin).sum();
    // The apex of the usual shape lies a fifth of a width after its centre.
    dips.push_back(Component::usual(-depth * width, bins.t[i] - width / 5, width));
  }
  return dips;
}

}  // namespace maxsparse::peaks
