// A mute is missing data, not silence: fitted as zeros, its sharp edge would ring far into the
// trace. With the missing samples at their expected values, a Wiener filter gives what it would
// without those rows of H, and all traces still share one HᵀH. The expected values come from linear
// prediction, with the autocorrelation of the wavelet.
#pragma once

#include "maxsparse/linalg/band_ldlt.hpp"
#include "maxsparse/operators/kernel.hpp"

namespace maxsparse::seismic {

/// live[t] = 0 on exact zeros at either end of the trace or in a long run, and 1 elsewhere.
inline void find_mutes(const double* trace, Index size, double* live) {
  constexpr Index shortest_mute = 16;  // Fewer zeros may be the quiet samples of integer data.
  std::fill_n(live, size, 1.0);
  for (Index begin = 0, end = 0; begin < size; begin = ++end) {
    while (end < size && trace[end] == 0) ++end;
    if (begin == 0 || end == size || end - begin >= shortest_mute) {
      std::fill(live + begin, live + end, 0.0);
    }
  }
}

class MuteFiller {
 public:
  /// Predicts each sample from `order` others.
  MuteFiller(const Kernel& wavelet, Index order) : order_(order), weights_(padded(order), 0.0) {
    constexpr double noise_share = 0.03;  // Of the power. It makes the prediction fade.
    const Vector& taps = wavelet.taps();
    std::vector<double> lags(order + 1, 0.0);
    for (Index lag = 0; lag <= order; ++lag) {
      for (Index k = lag; k < taps.size(); ++k) lags[lag] += taps[k] * taps[k - lag];
    }
    BandMatrix toeplitz;
    toeplitz.reshape(order, [=](Index) { return order; });
    toeplitz.set_zero();
    for (Index j = 0; j < order; ++j) std::copy_n(lags.data(), order - j, toeplitz.column(j));
    BandLdlt factor;
    if (!factor.factor(toeplitz, [&](Index) { return noise_share * lags[0]; })) return;
    std::copy_n(lags.data() + 1, order, weights_.data());
    factor.solve(weights_.data());
  }

  /// Continues the trace into its mutes, each sample from the nearer edge, whose noise it takes.
  void fill(const double* live, Index size, double* trace, double* noise) const {
    for (Index begin = 0, end = 0; begin < size; begin = ++end) {
      while (end < size && live[end] == 0) ++end;
      const Index middle = begin == 0 ? 0 : end == size ? size : (begin + end) / 2;
      for (Index t = begin; t < middle; ++t) predict(trace + t, noise + t, -1, t);
      for (Index t = end - 1; t >= middle && end < size; --t) {
        predict(trace + t, noise + t, 1, size - 1 - t);
      }
    }
  }

 private:
  /// From the `known` samples that lie in the direction of `step`.
  void predict(double* sample, double* noise, Index step, Index known) const {
    constexpr double negligible = 1e-30;  // Stops the decay short of the slow subnormal numbers.
    double sum = 0;
    for (Index k = 1; k <= std::min(order_, known); ++k) sum += weights_[k - 1] * sample[k * step];
    *sample = std::abs(sum) > negligible ? sum : 0;
    *noise = noise[step];
  }

  Index order_;
  Buffer<double> weights_;
};

}  // namespace maxsparse::seismic
