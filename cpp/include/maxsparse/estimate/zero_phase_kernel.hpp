// A kernel from the traces alone. If the spikes are uncorrelated, the mean power spectrum of the
// traces is |H|² plus the noise floor. The phase cannot be seen in it, and is taken as zero, which
// is what seismic processing aims for.
#pragma once

#include <optional>

#include "maxsparse/estimate/noise_floor.hpp"
#include "maxsparse/fft/welch_spectrum.hpp"
#include "maxsparse/operators/kernel.hpp"

namespace maxsparse {

namespace detail {

/// Each live trace counts equally, so that one wild trace does not set the kernel.
inline Vector mean_spectrum(const Eigen::Ref<const Matrix>& traces, Index transform) {
  const Index window = std::min(traces.rows(), transform);
  WelchSpectrum welch(window, transform);
  Vector sum = Vector::Zero(welch.bins());
  for (Index t = 0; t < traces.cols(); ++t) {
    Vector live = live_samples(traces.col(t)) / binary_scale(traces.col(t));
    if (live.size() == 0) continue;
    live.array() -= live.mean();
    Vector centred = Vector::Zero(std::max(window, live.size()));
    centred.segment((centred.size() - live.size()) / 2, live.size()) = live;
    const Vector power = welch(centred);
    if (power.sum() > 1e-28) sum += power / power.sum();
  }
  require(sum.sum() > 0, "y is constant, so no kernel can be estimated from it");
  // A flat floor well below the signal is white noise, and no part of the kernel.
  const double floor = flat_floor(sum);
  return floor < 0.1 * sum.maxCoeff() ? (sum.array() - floor).max(0.0).matrix().eval() : sum;
}

}  // namespace detail

/// One trace per column. The result has a peak of 1 at its origin. Without a `length` it spans
/// about sixteen times the resolution that the data's bandwidth gives.
inline Kernel estimate_zero_phase_kernel(const Eigen::Ref<const Matrix>& traces,
                                         std::optional<Index> length = {}) {
  const Index size = traces.rows();
  require(size >= 8, "y must have at least 8 samples per trace to estimate a kernel, got ", size);
  for (Index t = 0; t < traces.cols(); ++t) require_finite("y", traces.col(t));
  if (!length) {
    const Vector power = detail::mean_spectrum(traces, 256);
    const double resolution =
        static_cast<double>(power.size()) * power.squaredNorm() / std::pow(power.sum(), 2);
    length = 2 * std::min<Index>(std::lround(8 * resolution), size / 4) + 1;
  }
  require(*length >= 1 && *length <= size, "length must be in [1, ", size, "], got ", *length);

  Index transform = 64;
  while (transform < 4 * *length) transform *= 2;
  const Vector lags = WelchSpectrum(transform, transform)
                          .zero_phase(detail::mean_spectrum(traces, transform).cwiseSqrt());
  const Index origin = *length / 2;
  Vector taps(*length);
  for (Index k = 0; k < *length; ++k) {
    // Flat over the inner half, then a cosine: a sharp cut would leak into the empty bands.
    const Index lag = std::abs(k - origin);
    const double outward = static_cast<double>(lag) / static_cast<double>(origin + 1);
    taps[k] = lags[lag] / lags[0] * (outward < 0.5 ? 1 : std::pow(std::sin(pi * outward), 2));
  }
  return Kernel(taps, origin);
}

}  // namespace maxsparse
