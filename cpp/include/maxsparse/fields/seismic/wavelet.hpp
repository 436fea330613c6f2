// What the data say about the wavelet: its spectrum without the noise, and its phase.
#pragma once

#include "maxsparse/estimate/zero_phase_kernel.hpp"
#include "maxsparse/fields/seismic/line.hpp"

namespace maxsparse::seismic {

/// Zero phase, with a peak of 1: `kernel` times gain(frequency), at its own length.
inline Kernel reshaped(const Kernel& kernel, const std::function<Complex(double)>& gain) {
  const Kernel changed = filtered(kernel, half_length(kernel), gain);
  return Kernel(changed.taps() / changed.taps()[changed.origin()], changed.origin());
}

/// The wavelet at time zero, from the traces' mean spectrum, which attenuation has multiplied by
/// the mean of exp(−2πft/q) over the trace.
inline Kernel wavelet_from(const Traces& traces, double q) {
  require(traces.rows() >= 8, "section must have at least 8 samples per trace to estimate a ",
          "wavelet, got ", traces.rows());
  Kernel mean = estimate_zero_phase_kernel(traces);
  if (q == infinity) return mean;
  return reshaped(mean, [&](double f) {
    const double decay = 2 * pi * f * static_cast<double>(traces.rows()) / q;
    return decay > 0 ? std::sqrt(decay / -std::expm1(-decay)) : 1;
  });
}

/// An estimated wavelet has the spectrum of signal plus noise. This keeps, at each frequency, the
/// share that neighbours have in common.
inline Kernel without_noise(const Kernel& wavelet, const std::vector<Line>& lines) {
  constexpr double least_share = 0.01;  // About the error of the share itself.
  // A link misses the noise of two traces, less what choosing the dip and interpolating take out.
  constexpr double missed_per_noise = 1.7;
  const Index size = lines.front().y.rows(), transform = fast_length(4 * wavelet.taps().size(), 64);
  WelchSpectrum welch(std::min(size, transform / 2), transform);
  Vector whole = Vector::Zero(welch.bins()), missed = whole, trace(size), miss(size);
  for (const Line& line : lines) {
    // Next links share a trace, so every other one tells nearly as much.
    for (Index i = 0; line.continuity && i < line.continuity->links(); i += 2) {
      if (!line.continuity->related[i]) continue;
      for (Index t = 0; t < size; ++t) {
        // In units of the local noise, so that a burst does not set the spectrum.
        const double weight = std::sqrt(line.smoother->precision()(t, i)) * line.live(t, i + 1);
        trace[t] = weight * line.y(t, i), miss[t] = weight * line.continuity->missed(t, i);
      }
      whole += welch(trace), missed += welch(miss);
    }
  }
  return reshaped(wavelet, [&](double f) {
    const Index bin = std::lround(f * static_cast<double>(transform));
    const double noise = missed[bin] / missed_per_noise;
    return std::sqrt(std::max(1 - noise / (whole[bin] + vanishing), least_share));
  });
}

/// The far taps of an estimated wavelet are mostly chance, and the cost of a solve grows with the
/// square of their reach. So it is tapered to a few periods.
inline Kernel shortened(const Kernel& wavelet, double period) {
  constexpr double periods = 2.5;  // On either side: past the first lobes of a band of one octave.
  const double reach = periods * period;
  const Index half = std::min(wavelet.origin(), static_cast<Index>(reach));
  Vector taps(2 * half + 1);
  for (Index k = -half; k <= half; ++k) {
    const double outward = std::abs(static_cast<double>(k)) / reach;
    const double taper = outward < 0.5 ? 1 : std::pow(std::sin(pi * outward), 2);
    taps[half + k] = taper * wavelet.taps()[wavelet.origin() + k];
  }
  return Kernel(taps, half);
}

struct PhaseEstimate {
  double degrees;  ///< In (−90, 90]: the polarity cannot be seen.
  bool is_doubtful;
};

/// The rotation at which L1 explains the traces most cheaply: the low point of cos 2φ, fitted to
/// the costs at a few angles. Gaussian reflectivity looks the same under every rotation.
inline PhaseEstimate phase_of(const Matrix& traces, const Kernel& wavelet, double q) {
  constexpr int angles = 4;  // The fewest that keep cos 4φ out of the fit.
  constexpr int rounds = 5;
  constexpr double band_tolerance = 1e-2;    // Small beside the ridge that this λ amounts to.
  constexpr double lam_per_deviation = 0.3;  // Of Hᵀy: the spikes then explain most of the data.
  constexpr double least_swing = 0.01;       // Of the cost. Below it, errors pass 20°.
  const Index size = traces.rows();
  Vector b(size), shift(size), fit(size), lam(size), x(size);
  const VaryingConvolution plain = attenuated(wavelet, size, infinity);
  Complex swing = 0;
  double total = vanishing;
  for (int k = 0; k < angles; ++k) {
    const double degrees = 180.0 * k / angles;
    const VaryingConvolution H = attenuated(rotated(wavelet, degrees), size, q);
    const BandMatrix gram = H.gram(band_tolerance);
    ReweightedRidge solver(gram);
    double cost = 0;
    for (Index i = 0; i < traces.cols(); ++i) {
      // Each trace counts equally, and λ does not depend on the angle.
      const Vector y = traces.col(i) / (traces.col(i).norm() + vanishing);
      plain.adjoint(y.data(), b.data());
      const double deviation =
          b.norm() / wavelet.taps().norm() / std::sqrt(static_cast<double>(size));
      H.adjoint(y.data(), b.data());
      for (Index t = 0; t < size; ++t) {
        lam[t] = lam_per_deviation * deviation * std::sqrt(H.energies()[t]) + vanishing;
        shift[t] = H.energies()[t] + vanishing;
      }
      for (int round = 0; round < rounds; ++round) {
        std::copy_n(solver.solve(b, shift), size, x.data());
        for (Index t = 0; t < size; ++t) shift[t] = lam[t] / std::abs(x[t]);
      }
      H.forward(x.data(), fit.data());
      for (Index t = 0; t < size; ++t) {
        cost += (y[t] - fit[t]) * (y[t] - fit[t]) / 2 + lam[t] * std::abs(x[t]);
      }
    }
    swing += std::polar(2 * cost, degrees * pi / 90), total += cost;
  }
  const bool is_flat = std::abs(swing) == 0;
  return {is_flat ? 0 : std::arg(-swing) * 90 / pi, std::abs(swing) < least_swing * total};
}

}  // namespace maxsparse::seismic
