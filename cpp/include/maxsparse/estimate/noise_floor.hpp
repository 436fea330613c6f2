// The level of white noise, read from a trace's spectrum. Bands that a filter has emptied say
// nothing about the noise beside the signal, so they are left out.
#pragma once

#include "maxsparse/core/errors.hpp"
#include "maxsparse/estimate/trace_statistics.hpp"
#include "maxsparse/fft/spectrum.hpp"

namespace maxsparse {

struct NoiseFloor {
  double sigma = 0;
  bool is_filtered = false;  ///< Whether some band has been emptied.
};

namespace detail {

inline constexpr Index floor_window = 64;
inline constexpr Index shortest_for_spectrum = 8;

inline double mean_where(const Eigen::ArrayXd& values, const Eigen::ArrayX<bool>& chosen) {
  return chosen.select(values, 0).sum() / static_cast<double>(std::max<Index>(1, chosen.count()));
}

/// Fits power ≈ α·shape + σ² with α, σ² ≥ 0 on the `used` bins, improving `model`; returns σ². A
/// periodogram's error is proportional to its mean, so maximum likelihood (Whittle) is least
/// squares with weights 1/model².
inline double fit_spectrum(const Eigen::ArrayXd& power, const Eigen::ArrayXd& shape,
                           const Eigen::ArrayXd& used, Eigen::ArrayXd& model) {
  double floor = 0;
  Eigen::ArrayXd weight(power.size());
  for (int iteration = 0; iteration < 12; ++iteration) {
    // A block is never resized; GCC 12 warns of a use after free in Eigen's resizing.
    weight.head(power.size()) = used / model.max(1e-24 * power.maxCoeff()).square();
    const double ss = (weight * shape * shape).sum(), s1 = (weight * shape).sum(),
                 ones = weight.sum();
    const double sp = (weight * shape * power).sum(), p1 = (weight * power).sum();
    const double determinant = ss * ones - s1 * s1;
    // A flat kernel cannot be told from noise.
    double gain = determinant > 1e-6 * ss * ones ? (sp * ones - s1 * p1) / determinant : 0;
    gain = std::max(gain, 0.0);
    floor = (p1 - gain * s1) / ones;
    if (floor < 0) floor = 0, gain = sp / ss;
    model = (model + gain * shape + floor) / 2;
  }
  return floor;
}

/// Fits the floor, then again without the bins that a filter has emptied.
inline NoiseFloor fit_floor(const Eigen::ArrayXd& power, const Eigen::ArrayXd& shape) {
  const Index bins = power.size();
  Eigen::ArrayXd used = Eigen::ArrayXd::Ones(bins), model = power;
  double floor = fit_spectrum(power, shape, used, model);
  // An empty band can capture the fit, and leave the true floor standing above the model.
  model += (power > 5 * model).select(power, 0.0).maxCoeff();
  for (int pass = 0; pass < 2; ++pass) {
    // Far less power than the model gives is a filter's work; so is the slope on either side.
    Eigen::ArrayXd alive = used;
    for (Index k = 0; k < bins; ++k) {
      if (power[k] >= 0.02 * model[k]) continue;
      const Index first = std::max<Index>(0, k - 2);
      alive.segment(first, std::min(bins, k + 3) - first).setZero();
    }
    if (alive.sum() < 4 || alive.sum() == used.sum()) break;
    used = alive;
    floor = fit_spectrum(power, shape, used, model);
  }
  const bool is_filtered = used.minCoeff() == 0;
  // If the filter left only the kernel's pass band, signal and noise look alike there.
  const bool has_contrast = (used > 0).select(shape, infinity).minCoeff() < 0.03 * shape.maxCoeff();
  return {is_filtered && !has_contrast ? 0 : std::sqrt(floor), is_filtered};
}

/// The level of a stretch of spectrum that is flat over a quarter of the band or more, low enough
/// to be no signal; zero if there is none.
inline double flat_floor(const Eigen::ArrayXd& power) {
  const double low = quantile(power, 0.15);
  const Eigen::ArrayX<bool> is_level = power > low / 2 && power < 2 * low;
  return 4 * is_level.count() >= power.size() ? mean_where(power, power < 2.5 * low) : 0;
}

}  // namespace detail

/// The floor under the spectrum of a kernel with this autocorrelation. `live` has no mutes.
inline NoiseFloor noise_floor(const Vector& live, const Vector& autocorrelation) {
  if (live.size() < detail::shortest_for_spectrum) return {};
  WelchSpectrum welch(std::min(live.size(), detail::floor_window), detail::floor_window);
  // The lowest bins hold the offset and any drift.
  const Vector power = welch(live).tail(welch.bins() - 2);
  if (power.maxCoeff() == 0) return {};
  const Vector shape = welch.expected(autocorrelation / autocorrelation[0]).tail(power.size());
  NoiseFloor floor = detail::fit_floor(power, shape);
  // The noise cannot exceed the spread of the trace, which matters where the kernel is nearly flat.
  const double spread = robust_deviation(live);
  if (spread > 0 || 4 * (live.array() == 0).count() < live.size()) {
    floor.sigma = std::min(floor.sigma, spread);
  }
  return floor;
}

/// The noise level without a kernel: the lowest level that the spectrum keeps over a fair share of
/// the band. A stretch over 60 dB below the peak, or far below the rest and not flat, counts as
/// filtered out.
inline double estimate_noise(const ConstVectorRef& y) {
  require_finite("y", y);
  const double scale = binary_scale(y);
  const Vector live = live_samples(y) / scale;
  if (live.size() == 0) return 0;
  if (live.size() < 2 * detail::floor_window) {
    const Index count = live.size() - 1;
    return count == 0
               ? 0
               : scale * robust_deviation(live.tail(count) - live.head(count)) / std::sqrt(2.0);
  }
  WelchSpectrum welch(detail::floor_window, detail::floor_window);
  const Eigen::ArrayXd power = welch(live);
  double floor = detail::flat_floor(power);
  if (floor <= 1e-6 * power.maxCoeff()) {
    const Eigen::ArrayX<bool> alive = power >= 1e-3 * quantile(power, 0.8);
    const double dead_share =
        1 - static_cast<double>(alive.count()) / static_cast<double>(power.size());
    const double low = quantile(power, dead_share + 0.3 * (1 - dead_share));
    floor = detail::mean_where(power, power >= low / 2 && power <= 2 * low);
  }
  return scale * std::sqrt(floor);
}

}  // namespace maxsparse
