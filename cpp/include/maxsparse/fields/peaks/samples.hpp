// A run as recorded, and its noise from one sample to the next.
#pragma once

#include <vector>

#include "maxsparse/estimate/outline.hpp"
#include "maxsparse/estimate/trace_statistics.hpp"

namespace maxsparse::peaks {

/// The deviation of normal noise, from magnitudes of which half may belong to peaks: 40% of a
/// normal's values lie within 0.524 deviations.
inline double quiet_deviation(const Vector& magnitudes) {
  return quantile(thinned(magnitudes), 0.4) / 0.524;
}

/// The sixth difference, with a norm of 1. It passes noise, and under 1% of a peak that is five
/// samples wide.
inline Vector sixth_difference() {
  Vector taps(7);
  taps << 1, -6, 15, -20, 15, -6, 1;
  return taps / std::sqrt(924.0);
}

/// A flat top, where the detector was at its limit.
struct Plateau {
  double from, to;

  [[nodiscard]] double middle() const { return (from + to) / 2; }
  [[nodiscard]] bool holds(double time, double margin) const {
    return time > from - margin && time < to + margin;
  }
};

/// At least 8 samples, at rising times. The peaks point up, and y has a range of 1.
struct Samples {
  /// Even a computed signal counts as having this much noise.
  static constexpr double least_noise = 1e-7;
  /// Noise counts as locally raised from this factor on. Chance hardly gets there.
  static constexpr double raised = 2.5;

  Samples(Vector times, Vector values) : t(std::move(times)), y(std::move(values)), step(t.size()) {
    const Index last = size() - 1;
    for (Index n = 0; n <= last; ++n) {
      const Index a = std::max<Index>(n - 1, 0), b = std::min(n + 1, last);
      step[n] = (t[b] - t[a]) / static_cast<double>(b - a);
    }
    find_rounding();
    noise = std::max(roughness(y), rounding);
    find_local_noise();
    find_plateaus();
  }

  [[nodiscard]] Index size() const { return t.size(); }

  /// Whether sample n alone jumps away from its neighbours, as a glitch or a cosmic ray does.
  [[nodiscard]] bool is_spike(Index n) const {
    if (n < 2 || n + 2 >= size()) return false;
    const double jump = std::max(y[n] - std::max(y[n - 1], y[n + 1]),  //
                                 std::min(y[n - 1], y[n + 1]) - y[n]);
    const double flank = std::max(std::abs(y[n - 1] - y[n - 2]), std::abs(y[n + 1] - y[n + 2]));
    return jump > 6 * local_noise[n] + 3 * flank;
  }

  Vector t, y;
  Vector step;                    ///< The time that each sample stands for.
  double rounding = least_noise;  ///< The part of the noise that a mean of samples still has.
  double noise = 0;
  Vector
      local_noise;  ///< More than `noise` where it grows with the signal, as that of counts does.
  std::vector<Plateau> plateaus;

 private:
  /// A round top can repeat its value too, but is not reached in so large a step.
  void find_plateaus() {
    constexpr Index shortest = 3;
    constexpr double least_step = 20;  // In deviations of the noise, over two samples.
    const double top = y.maxCoeff();
    for (Index first = 2, last = 2; first < size(); first = ++last) {
      if (y[first] < top) continue;
      while (last + 1 < size() && y[last + 1] == top) ++last;
      if (last - first + 1 >= shortest && top - y[first - 2] > least_step * noise) {
        plateaus.push_back({t[first], t[last]});
      }
    }
  }

  /// A signal that often repeats its value moves in steps q, which add a noise of q/√12.
  void find_rounding() {
    Index repeats = 0;
    double least = 1;
    for (Index n = 1; n < size(); ++n) {
      const double change = std::abs(y[n] - y[n - 1]);
      repeats += change == 0 ? 1 : 0;
      if (change > 0) least = std::min(least, change);
    }
    if (10 * repeats <= size()) return;
    // Large steps are the signal itself, on an exactly flat baseline, unless one size recurs.
    constexpr double large = 0.05;
    constexpr Index recurring = 8;
    Index smallest = 0;
    for (Index n = 1; n < size(); ++n) {
      smallest += std::abs(std::abs(y[n] - y[n - 1]) / least - 1) < 0.01 ? 1 : 0;
    }
    if (least < large || smallest >= recurring)
      rounding = std::max(rounding, least / std::sqrt(12.0));
  }

  /// From the median sixth difference in overlapping windows, which one narrow peak does not fill.
  void find_local_noise() {
    constexpr Index window = 32, hop = 8;
    local_noise.setConstant(size(), noise);
    const Vector taps = sixth_difference();
    Vector response(size() - 6);
    for (Index n = 0; n < response.size(); ++n) response[n] = std::abs(taps.dot(y.segment(n, 7)));
    for (Index start = 0; start + window <= response.size(); start += hop) {
      const auto part = response.segment(start, window);
      if (2 * (part.array() > 0.6745 * raised * noise).count() < window) continue;
      const double level = quantile(part, 0.5) / 0.6745;
      for (Index n = start + 3; n < start + 3 + window; ++n) {
        local_noise[n] = std::max(local_noise[n], level);
      }
    }
  }
};

}  // namespace maxsparse::peaks
