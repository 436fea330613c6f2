// From a stretch of one line to its reflectivity, once the survey is calibrated:
//
//   1. Smooth the data along the dip. That also gives the noise that is left at each sample.
//   2. Solve each trace by reweighted ridge regression, with a penalty as non-convex as the ground
//      is sparse.
//   3. Smooth the reflectivity along the same dip.
#pragma once

#include <memory>

#include "maxsparse/fields/seismic/mutes.hpp"
#include "maxsparse/fields/seismic/types.hpp"
#include "maxsparse/operators/kernel_filters.hpp"
#include "maxsparse/solvers/banded/reweighted_ridge.hpp"

namespace maxsparse::seismic {

/// Neighbouring traces, in the calibration's unit.
struct Line {
  Line(const Traces& traces, double unit)
      : y(traces.rows(), traces.cols()), live(y.rows(), y.cols()) {
    constexpr double loudest = 1e30;  // A corrupt sample must not overflow its neighbours' sums.
    const Index size = y.rows();
    for (Index i = 0; i < y.cols(); ++i) {
      for (Index t = 0; t < size; ++t) y(t, i) = std::clamp(traces(t, i) / unit, -loudest, loudest);
      find_mutes(y.col(i).data(), size, live.col(i).data());
    }
  }

  /// Measures how the traces continue into each other.
  void link(const VaryingConvolution& H, double period) {
    if (y.cols() < 2) return;
    Matrix matched(y.rows(), y.cols());
    for (Index i = 0; i < y.cols(); ++i) H.adjoint(y.col(i).data(), matched.col(i).data());
    continuity = std::make_unique<Continuity>(y, matched, live, period);
  }

  void weigh(const LateralNoise& noise) {
    if (continuity) smoother = std::make_unique<DipSmoother>(*continuity, live, noise);
  }

  /// Step 1, after weigh().
  [[nodiscard]] DipSmoother::Smoothed denoised(const LateralNoise& noise) const {
    if (smoother) return smoother->smooth(y, noise.roughness);
    return {y, live * (noise.lone_sigma * noise.lone_sigma)};
  }

  Matrix y;
  Matrix live;  ///< 0 in the mutes, which are exact zeros at an end or in a long run; else 1.
  std::unique_ptr<Continuity> continuity;
  std::unique_ptr<DipSmoother> smoother;
};

/// The settings of steps 2 and 3. Those in between the two ends are interpolated geometrically.
struct Recipe {
  ReweightedRidge::Prior prior;
  double noise_weight;  ///< A factor on the noise's variance, as λ would be.
  double looseness;     ///< Of step 3, against step 1.

  static Recipe for_sparsity(double sparsity) {
    const auto between = [=](double dense, double blocky) {
      return dense * std::pow(blocky / dense, sparsity);
    };
    // Well logs want L1 over a broad ridge, little damping, and more smoothing. Blocky ground wants
    // a penalty close to a count, which needs a higher threshold, and its spikes left sharp.
    const double exponent = between(1, 0.3), ridge = between(0.1, 0.005);
    const Index rounds = std::lround(between(1, 3));
    const double noise_weight = between(0.6, 1.6), looseness = between(0.4, 4);
    return {{exponent, ridge, rounds}, noise_weight, looseness};
  }
};

/// The wavelet as a matrix, with what all traces share.
struct Model {
  Model(const Calibration& calibration, Index size)
      : H(attenuated(calibration.wavelet, size, calibration.q)),
        gram(H.gram(band_tolerance(calibration.noise.sigma))),
        cells(size, level_periods * calibration.period),
        filler(calibration.wavelet,
               std::lround(std::min(2 * calibration.period, longest_prediction))) {
    // White reflectivity of unit power has the power G₀ in y, and ΣGₖ² in Hᵀy.
    const double* middle = gram.column(size / 2);
    double squares = -middle[0] * middle[0];
    for (Index k = 0; k < gram.height(size / 2); ++k) squares += 2 * middle[k] * middle[k];
    per_matched_power = middle[0] / (squares + vanishing);
  }

  /// What is cut from the band acts as a ridge, so it must stay well below the noise's.
  static double band_tolerance(double sigma) {
    return std::clamp(0.004 * sigma * sigma, 1e-6, 1e-2);
  }

  /// The reflectivity's level is read over this many periods: enough to hold several reflectors.
  static constexpr double level_periods = 3;
  /// In samples. It bounds the cost for a wavelet that is mostly a constant.
  static constexpr double longest_prediction = 256;

  VaryingConvolution H;
  BandMatrix gram;
  Cells cells;
  MuteFiller filler;
  double per_matched_power;  ///< From the power of Hᵀy to that of the signal in y.
};

/// The traces first, first + stride, …
struct Steps {
  Index first = 0, stride = 1;
};

/// Step 2, for some of the traces. The others stay zero.
inline Matrix deconvolved(const Line& line, const DipSmoother::Smoothed& data, const Model& model,
                          const Calibration& calibration, const Recipe& recipe, Steps steps = {}) {
  constexpr double model_error = 1e-4;    // Of the power: no wavelet is right to better than 1%.
  constexpr double least_signal = 0.1;    // Of the power, where the noise seems to explain it all.
  constexpr double faintest_echo = 1e-4;  // Of the wavelet's mean energy, under attenuation.
  const Vector& energies = model.H.energies();
  const double least_energy = faintest_echo * energies.mean();
  const double weight = recipe.noise_weight * calibration.colour * calibration.caution;
  const Index size = line.y.rows();
  ReweightedRidge solver(model.gram);
  Matrix x = Matrix::Zero(size, line.y.cols());
  Vector b(size), noise(size), trace(size);
  for (Index i = steps.first; i < x.cols(); i += steps.stride) {
    const double* live = line.live.col(i).data();
    if (std::find(live, live + size, 1.0) == live + size) continue;
    std::copy_n(data.values.col(i).data(), size, trace.data());
    std::copy_n(data.variance.col(i).data(), size, noise.data());
    model.filler.fill(live, size, trace.data(), noise.data());
    model.H.adjoint(trace.data(), b.data());
    // The prior's level comes from Hᵀy, so that noise outside the wavelet's band does not raise it.
    Vector level = local_power(model.cells, b.data(), live);
    for (Index t = 0; t < size; ++t) {
      const double power = model.per_matched_power * level[t];
      level[t] =
          std::max(power - noise[t], least_signal * power) / std::max(energies[t], least_energy);
      noise[t] = weight * noise[t] + model_error * power + vanishing;
    }
    const double* solution = solver.run(b, noise, level, recipe.prior);
    for (Index t = 0; t < size; ++t) x(t, i) = live[t] > 0 ? solution[t] : 0;
  }
  return x;
}

/// Steps 2 and 3.
inline Matrix reflectivity_of(const Line& line, const DipSmoother::Smoothed& data,
                              const Model& model, const Calibration& calibration) {
  const Recipe recipe = Recipe::for_sparsity(calibration.sparsity);
  Matrix x = deconvolved(line, data, model, calibration, recipe);
  if (!line.smoother) return x;
  return line.smoother->smooth(x, calibration.noise.roughness, recipe.looseness).values;
}

}  // namespace maxsparse::seismic
