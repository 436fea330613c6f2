// The sliding sum out[n] = Σₖ taps[k]·in[n + k] of a long signal, by FFTs of overlapping segments.
// These fit in the cache and fill the lanes, which one transform of the whole signal does not. The
// taps are real, so a lane's real and imaginary parts carry a segment each.
#pragma once

#include "maxsparse/fft/fft.hpp"

namespace maxsparse {

class OverlapSave {
 public:
  /// Whether it beats both the direct sum and one long transform.
  static bool pays(Index taps, Index outputs) {
    return taps > 64 && taps <= 4096 && outputs >= 2 * size_for(taps) * reg::width;
  }

  explicit OverlapSave(const Vector& taps)
      : taps_(taps.size()), analysis_(size_for(taps_)), synthesis_(analysis_) {
    const Index size = analysis_.size();
    for (Index k = 0; k < size; ++k) {
      const double tap = k < taps_ ? taps[k] / static_cast<double>(size) : 0;
      analysis_.input(k) = {reg::splat(tap), reg::Real{}};
    }
    analysis_.run();
    for (Index k = 0; k < size; ++k) {
      const ComplexLanes z = conj(analysis_.output(k));
      response_.emplace_back(reg::largest(z.re), reg::largest(z.im));
    }
  }

  /// `in` has count + taps − 1 samples.
  void operator()(const double* in, Index count, double* out) {
    constexpr Index w = reg::width;
    const Index size = analysis_.size(), hop = (size - taps_ + 1) / w * w;
    const auto read = [in, end = count + taps_ - 1](Index n) {
      return n < end ? reg::load(in + n, end - n) : reg::Real{};
    };
    const auto write = [out, count](Index n, reg::Real values) {
      if (n < count) reg::store(values, out + n, count - n);
    };
    for (Index first = 0; first < count; first += 2 * w * hop) {
      interruption_point();
      for (Index t = 0; t < size; t += w) {
        const auto segments = [&](Index lane) {
          const Index n = first + 2 * lane * hop + t;
          return ComplexLanes{read(n), read(n + hop)};
        };
        transpose_lanes(w, segments, [&](Index k, ComplexLanes z) { analysis_.input(t + k) = z; });
      }
      analysis_.run();
      for (Index k = 0; k < size; ++k) {
        synthesis_.input(k) = swapped(analysis_.output(k) * response_[k]);
      }
      synthesis_.run();
      for (Index t = 0; t < hop; t += w) {  // The outputs after these have wrapped around.
        const auto sums = [&](Index k) { return swapped(synthesis_.output(t + k)); };
        transpose_lanes(w, sums, [&](Index lane, ComplexLanes z) {
          const Index n = first + 2 * lane * hop + t;
          write(n, z.re), write(n + hop, z.im);
        });
      }
    }
  }

 private:
  static Index size_for(Index taps) {
    Index size = 1;
    while (size < 3 * taps) size *= 2;
    return size;
  }

  Index taps_;
  Fft analysis_, synthesis_;
  std::vector<Complex> response_;
};

}  // namespace maxsparse
