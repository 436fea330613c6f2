// The FFT of many complex signals that lie in memory as NumPy keeps them.
#pragma once

#include "maxsparse/fft/fft.hpp"

namespace maxsparse {

/// `count` signals of `size` samples: each one contiguous, or else as the columns of a row-major
/// table.
struct SignalBatch {
  Index count, size;
  bool is_table;
};

namespace detail {

/// Splits a register's worth of interleaved complex numbers, or the first `count` of them.
MAXSPARSE_INLINE ComplexLanes deinterleave(const Complex* from, Index count) {
  const auto* parts = reinterpret_cast<const double*>(from);
  const reg::Real a = reg::load(parts, 2 * count);
  const reg::Real b = reg::load(parts + reg::width, 2 * count - reg::width);
  // Unpacking permutes the lanes, which is harmless: interleave() undoes it.
#if defined(__GNUC__) && defined(__AVX512DQ__)
  return {_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b)};
#elif defined(__GNUC__) && defined(__AVX2__)
  return {_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)};
#elif defined(__GNUC__)
  return {reg::Real{a[0], b[0]}, reg::Real{a[1], b[1]}};
#else
  return {a, b};
#endif
}

MAXSPARSE_INLINE void interleave(ComplexLanes z, Complex* to, Index count) {
  const ComplexLanes mixed = deinterleave(reinterpret_cast<const Complex*>(&z), reg::width);
  auto* parts = reinterpret_cast<double*>(to);
  reg::store(mixed.re, parts, 2 * count);
  reg::store(mixed.im, parts + reg::width, 2 * count - reg::width);
}

}  // namespace detail

/// Pads each signal with zeros to the plan's size, transforms it, with the sign +i if `inverse`,
/// and writes the first `kept` outputs times `scale`, in the layout of the input.
inline void transform_batch(Fft& fft, const Complex* in, SignalBatch batch, Complex* out,
                            Index kept, bool inverse, double scale) {
  constexpr Index w = reg::width;
  const Index count = batch.count, size = batch.size;
  const auto turned = [inverse](ComplexLanes z) { return inverse ? swapped(z) : z; };
  for (Index first = 0; first < count; first += w) {
    interruption_point();
    const Index left = count - first;
    for (Index n = size; n < fft.size(); ++n) fft.input(n) = ComplexLanes{};
    if (batch.is_table) {
      for (Index n = 0; n < size; ++n) {
        simd::prefetch(reinterpret_cast<const double*>(in + (n + 8) * count + first));
        fft.input(n) = turned(detail::deinterleave(in + n * count + first, left));
      }
      fft.run();
      for (Index k = 0; k < kept; ++k) {
        detail::interleave(turned(fft.output(k)) * scale, out + k * count + first, left);
      }
      continue;
    }
    // Two tiles of doubles hold w samples of w signals. Turned, they alternate between the parts.
    for (Index n = 0; n < size; n += w) {
      reg::Real tiles[2][w];
      for (Index part = 0; part < 2; ++part) {
        for (Index k = 0; k < w; ++k) {
          const auto* from = reinterpret_cast<const double*>(in + (first + k) * size + n);
          tiles[part][k] = reg::load(from + part * w, k < left ? 2 * (size - n) - part * w : 0);
        }
        reg::transpose(tiles[part]);
      }
      for (Index k = 0; k < w && n + k < size; ++k) {
        const Index re = 2 * k, im = re + 1;
        fft.input(n + k) = turned({tiles[re / w][re % w], tiles[im / w][im % w]});
      }
    }
    fft.run();
    for (Index n = 0; n < kept; n += w) {
      reg::Real tiles[2][w];
      for (Index k = 0; k < w; ++k) {
        const ComplexLanes z = turned(fft.output(std::min(n + k, kept - 1))) * scale;
        const Index re = 2 * k, im = re + 1;
        tiles[re / w][re % w] = z.re, tiles[im / w][im % w] = z.im;
      }
      for (Index part = 0; part < 2; ++part) {
        reg::transpose(tiles[part]);
        for (Index k = 0; k < w && k < left; ++k) {
          auto* to = reinterpret_cast<double*>(out + (first + k) * kept + n);
          reg::store(tiles[part][k], to + part * w, 2 * (kept - n) - part * w);
        }
      }
    }
  }
}

}  // namespace maxsparse
