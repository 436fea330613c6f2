// A recorder's bias, the offset of unsigned samples and the swell of the sea lie below any wavelet.
// Left in, they pass for noise between neighbours, and the ends of a trace turn them into huge
// reflectors. A trace's slow part s minimises Σ live·(y − s)² + ‖s″‖²/(2π·cutoff)⁴.
#pragma once

#include "maxsparse/fields/seismic/mutes.hpp"
#include "maxsparse/fields/seismic/types.hpp"
#include "maxsparse/operators/kernel_filters.hpp"

namespace maxsparse::seismic {

/// In cycles a sample, for traces of `size` samples. It is 0 where the slow part may be signal.
inline double swell_cutoff(const std::optional<Kernel>& wavelet, double dt, Index size) {
  constexpr double hertz = 3;
  // A lower one loses too many digits, and a higher one nears the band of coarsely sampled data.
  const double cutoff = std::clamp(hertz * dt, 5e-4, 0.015);
  if (2 * cutoff * static_cast<double>(size) < 1) return 0;
  if (!wavelet) return cutoff;
  constexpr double negligible = 0.01;  // Of the wavelet's energy.
  const KernelSpectrum spectrum(*wavelet, std::lround(4 / cutoff));
  double below = 0, whole = 0;
  for (Index k = 0; k < length(spectrum.values); ++k) {
    whole += std::norm(spectrum.values[k]);
    if (spectrum.frequency(k) <= cutoff) below = whole;
  }
  return below <= negligible * whole ? cutoff : 0;
}

/// Only traces whose slow part is too strong to be signal are changed. Mutes stay zero.
inline Matrix without_swell(const Traces& traces, double cutoff) {
  constexpr double most_signal = 0.1;   // Of the energy. Stacks have under 0.04 there.
  constexpr double least_rest = 1e-10;  // Below it a trace is all bias, and the rest is rounding.
  Matrix cleaned = traces;
  if (cutoff == 0) return cleaned;
  const Index size = traces.rows();
  BandMatrix bends;
  bends.reshape(size, [](Index) { return Index{3}; });
  bends.set_zero();
  const double stiffness = std::pow(2 * pi * cutoff, -4), bend[] = {1, -2, 1};
  for (Index t = 0; t + 2 < size; ++t) {
    for (Index j = 0; j < 3; ++j) {
      for (Index k = j; k < 3; ++k) bends.column(t + j)[k - j] += stiffness * bend[j] * bend[k];
    }
  }
  BandLdlt factor;
  bool is_factored = false;
  Vector live(size), factored = Vector::Zero(size), y(size);
  Buffer<double> buffer(padded(size), 0.0);
  Eigen::Map<Vector> slow(buffer.data(), size);
  const auto take_off_slow = [&] {
    slow = y;
    factor.solve(buffer.data());
    slow.array() *= live.array();
    y -= slow;
  };
  for (Index i = 0; i < traces.cols(); ++i) {
    const double peak = traces.col(i).cwiseAbs().maxCoeff();
    find_mutes(cleaned.col(i).data(), size, live.data());
    if (2 * cutoff * live.sum() < 1) continue;
    if (live != factored) {
      is_factored = factor.factor(bends, [&](Index t) { return live[t]; });
      factored = live;
    }
    if (!is_factored) continue;
    y = traces.col(i) / peak;
    const double energy = y.squaredNorm();
    take_off_slow();
    if (slow.squaredNorm() <= most_signal * energy) continue;
    take_off_slow();  // One pass leaves 6% at half the cutoff.
    if (y.squaredNorm() > least_rest * energy) cleaned.col(i) = peak * y;
  }
  return cleaned;
}

}  // namespace maxsparse::seismic
