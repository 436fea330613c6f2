// The noise level of a signal that is sparse in a frame, from its small coefficients.
#pragma once

#include "maxsparse/estimate/noise_floor.hpp"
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

/// `sigma`, or the white floor of y if that is plainly lower, as when a tone fills a wavelet's
/// finest band or leaks into every coefficient. White noise stays white however its samples are
/// lined up, so this holds for an image, and with gaps closed up. y has `parts` halves if it is
/// complex.
inline double at_most_the_floor(double sigma, const Vector& y, Index parts, double least_bare) {
  constexpr double least_quiet = 0.8;  // Noise that varies has no one floor.
  const double scale = binary_scale(y);
  const Index size = y.size() / parts;
  QuietSpectrum spectrum;
  double level = 0, high = 0;
  for (Index part = 0; part < parts; ++part) {
    const Vector live = live_samples(y.segment(part * size, size)) / scale;
    if (live.size() == 0) continue;
    if (live.size() < 2 * QuietSpectrum::segment) return sigma;
    spectrum.measure(live);
    const NoiseFloor floor = white_floor(spectrum);
    if (floor.flat_share < least_bare || spectrum.quiet_share() < least_quiet) return sigma;
    level = std::hypot(level, floor.sigma), high = std::hypot(high, floor.high);
  }
  return sigma > scale * high ? scale * level : sigma;
}

/// y has NaN in its gaps. They get a fit, plus noise of the level found so far.
inline double noise_in_frame(const OperatorPtr& frame, const Vector& y, FitOptions options) {
  const Vector norms = column_norms(*frame);
  const Model model({frame});
  const Observed data(model, y, true);
  // A frame that resolves frequencies sees most of the band, and so must a floor that overrules it.
  const bool is_wavelet = !bands_of(*frame).empty();
  const double least_bare = is_wavelet ? 0.2 : 0.5;
  const Index parts = frame->output().is_complex ? 2 : 1;
  const bool is_basis = !is_wavelet && frame->unfolded() <= frame->output().count;
  const auto measure = [&](const Vector& whole) {
    const double sigma = noise_in_coefficients(*frame, norms, whole);
    // The other frames leak little, so the floor would show only the error of the filling.
    return is_basis || !data.has_gaps() ? at_most_the_floor(sigma, whole, parts, least_bare)
                                        : sigma;
  };
  if (!data.has_gaps()) return measure(data.y);
  Vector noise(y.size());
  Probes().normal(noise);
  if (frame->output().is_complex) noise *= std::sqrt(0.5);
  const auto improve = [&](const Solution& solution, double sigma) {
    constexpr int rounds = 4;  // Each shrinks the error by the share of the gaps.
    for (int round = 0; round < rounds; ++round) {
      sigma = measure((data.mask.array() > 0).select(data.y, solution.fit + sigma * noise));
    }
    return sigma;
  };
  constexpr Index enough_to_fill = 60;
  options.nonneg = false;
  double sigma = descend_to_noise(data, without_coarse_bands(*frame, norms),
                                  options.rough(enough_to_fill), improve);
  // In a basis that fit has taken in a good part of the noise. One at the full λ has not.
  constexpr double most_raised = 2.5, settled = 1.05;
  const double most = most_raised * sigma, per_sigma = sigmas_per_lam * std::sqrt(data.share());
  for (double last = 0; is_basis && sigma > settled * last;) {
    last = sigma;
    const Solution sparse = fit(data, Vector(per_sigma * sigma * norms), Lasso{},
                                options.rough(enough_to_fill, Refit::least_squares));
    const double freedom = static_cast<double>(data.count) - count_non_zeros(*data.A, sparse.x);
    const double left = data.residual_norm(sparse.fit) / std::sqrt(std::max(freedom, 1.0));
    sigma = std::clamp(improve(sparse, left), sigma, most);
  }
  return at_most_the_floor(sigma, data.values(), parts, least_bare);
}

}  // namespace maxsparse
