// The thresholds of Donoho and Johnstone, "Ideal spatial adaptation by wavelet shrinkage" and
// "Adapting to unknown smoothness via wavelet shrinkage".
#pragma once

#include "maxsparse/estimate/atoms.hpp"

namespace maxsparse {

enum class Thresholds : std::uint8_t { visushrink, sureshrink };

namespace detail {

/// About the largest of `count` magnitudes of noise of variance one.
inline double universal_threshold(double count, bool is_complex) {
  return std::sqrt((is_complex ? 1 : 2) * std::log(count));
}

/// The soft threshold with the least of Stein's unbiased risk, in noise of variance one. That
/// estimate is too noisy in a band with hardly any signal, which gets the universal threshold.
inline double least_risk(std::vector<double>& t, bool is_complex) {
  std::sort(t.begin(), t.end());
  const auto count = static_cast<double>(t.size());
  const double universal = universal_threshold(count, is_complex);
  const double excess = dot(t.data(), t.data(), length(t)) / count - 1;
  if (excess <= std::pow(std::log2(count), 1.5) / std::sqrt(count)) return universal;
  // A complex coefficient that survives loses some of its freedom of phase as well.
  std::vector<double> inverses_after(t.size(), 0.0);
  for (Index n = length(t) - 2; is_complex && n >= 0; --n) {
    inverses_after[n] = inverses_after[n + 1] + 1 / std::max(t[n + 1], 1e-12);
  }
  double zeroed_energy = 0, least = infinity, best = 0;
  for (Index n = 0; n < length(t); ++n) {
    const auto zeroed = static_cast<double>(n + 1);
    zeroed_energy += t[n] * t[n];
    const double risk =
        zeroed_energy + (count - zeroed) * t[n] * t[n] - 2 * zeroed - t[n] * inverses_after[n];
    if (risk < least) least = risk, best = t[n];
  }
  return std::min(best, universal);
}

}  // namespace detail

/// One for each coefficient of the frame.
inline Vector shrink_thresholds(Thresholds kind, Operator& frame, const Vector& y, double sigma) {
  Vector thresholds = column_norms(frame);
  const StandardMagnitudes sizes(frame, thresholds, y);
  if (kind == Thresholds::visushrink || sigma == 0) {
    const auto samples = static_cast<double>(frame.output().count);
    thresholds *= detail::universal_threshold(samples, sizes.is_complex);
    return without_coarse_bands(frame, sigma * thresholds);
  }
  std::vector<std::int8_t> bands = bands_of(frame);
  bands.resize(thresholds.size());
  std::vector<std::vector<double>> members(1 + *std::max_element(bands.begin(), bands.end()));
  for (Index n = 0; n < length(bands); ++n) members[bands[n]].push_back(sizes.values[n] / sigma);
  std::vector<double> levels;
  levels.reserve(members.size());
  for (auto& band : members) {
    levels.push_back(band.empty() ? 0 : detail::least_risk(band, sizes.is_complex));
  }
  for (Index n = 0; n < length(bands); ++n) thresholds[n] *= sigma * levels[bands[n]];
  return without_coarse_bands(frame, std::move(thresholds));
}

}  // namespace maxsparse
