// The noise level of a signal that is sparse in a frame, from its small coefficients.
#pragma once

#include "maxsparse/estimate/residual_noise.hpp"
#include "maxsparse/operators/stft.hpp"

namespace maxsparse {

/// From the median of the coefficients that are small enough to be noise. A wavelet frame offers
/// its finest band alone. The median of all would count the signal's own coefficients, so it is
/// taken again of those below 2σ, until that settles.
inline double noise_in_coefficients(Operator& frame, const Vector& norms, const Vector& y) {
  const StandardMagnitudes sizes(frame, norms, y);
  const std::vector<std::int8_t> bands = bands_of(frame);
  const std::int8_t finest =
      bands.empty() ? std::int8_t{0} : *std::max_element(bands.begin(), bands.end());
  // Digital silence holds no noise.
  const bool skips_zeros = dynamic_cast<operators::Stft*>(&operators::underlying(frame)) != nullptr;
  std::vector<double> kept;
  for (Index n = 0; n < sizes.values.size(); ++n) {
    const bool counts = bands.empty() ? !skips_zeros || sizes.values[n] > 0 : bands[n] == finest;
    if (counts) kept.push_back(sizes.values[n]);
  }
  if (kept.empty()) return 0;
  // A million give the median to 0.1%. An odd step meets every bin of a transform.
  const Index step = 1 + 2 * (length(kept) >> 21), count = ceil_div(length(kept), step);
  for (Index n = 0; n < count; ++n) kept[n] = kept[n * step];
  kept.resize(count);
  const auto median_before = [&](auto end) {
    const auto middle = kept.begin() + (end - kept.begin()) / 2;
    std::nth_element(kept.begin(), middle, end);
    return middle < end ? *middle : 0;
  };
  // The median of a magnitude of unit variance, and of one below 2.
  const double whole = sizes.is_complex ? 0.832555 : 0.674490;
  const double trimmed = sizes.is_complex ? 0.821583 : 0.639112;
  constexpr Index fewest_to_trim = 64;
  constexpr int trimming_rounds = 5;
  double sigma = median_before(kept.end()) / whole;
  for (int round = 0; round < trimming_rounds && count >= fewest_to_trim; ++round) {
    const auto is_noise = [&](double size) { return size < 2 * sigma; };
    sigma = median_before(std::partition(kept.begin(), kept.end(), is_noise)) / trimmed;
  }
  return sigma;
}

/// y has NaN in its gaps. They get a fit, plus noise of the level found so far.
inline double noise_in_frame(const OperatorPtr& frame, const Vector& y, FitOptions options) {
  const Vector norms = column_norms(*frame);
  const Model model({frame});
  const Observed data(model, y, true);
  if (!data.has_gaps()) return noise_in_coefficients(*frame, norms, data.y);
  Vector noise(y.size());
  Probes().normal(noise);
  if (frame->output().is_complex) noise *= std::sqrt(0.5);
  const auto improve = [&](const Solution& solution, double sigma) {
    constexpr int rounds = 4;  // Each shrinks the error by the share of the gaps.
    for (int round = 0; round < rounds; ++round) {
      sigma = noise_in_coefficients(
          *frame, norms, (data.mask.array() > 0).select(data.y, solution.fit + sigma * noise));
    }
    return sigma;
  };
  constexpr Index enough_to_fill = 60;
  options.nonneg = false;
  return descend_to_noise(data, without_coarse_bands(*frame, norms), options.rough(enough_to_fill),
                          improve);
}

}  // namespace maxsparse
