// Loops over arrays of any length, a register at a time, and the few moves of data that they need.
#pragma once

#include <algorithm>

#include "maxsparse/core/types.hpp"
#include "maxsparse/simd/pack.hpp"

namespace maxsparse::simd::reg {

MAXSPARSE_INLINE void store(Real x, double* to) { std::memcpy(to, &x, sizeof x); }

/// The first `count` lanes, and zeros in the rest. The count may be negative or above the width.
MAXSPARSE_INLINE Real load(const double* from, Index count) {
  if (count >= width) return load(from);
#if defined(__GNUC__) && defined(__AVX512DQ__)
  return _mm512_maskz_loadu_pd(static_cast<Mask>((1U << std::max<Index>(count, 0)) - 1), from);
#else
  double lanes[width] = {};
  for (Index n = 0; n < width - 1; ++n) lanes[n] = n < count ? from[n] : 0;
  return load(lanes);
#endif
}

MAXSPARSE_INLINE void store(Real x, double* to, Index count) {
  if (count >= width) return store(x, to);
#if defined(__GNUC__) && defined(__AVX512DQ__)
  _mm512_mask_storeu_pd(to, static_cast<Mask>((1U << std::max<Index>(count, 0)) - 1), x);
#else
  double lanes[width];
  store(x, lanes);
  for (Index n = 0; n < width - 1; ++n) {
    if (n < count) to[n] = lanes[n];
  }
#endif
}

#if defined(__GNUC__)
template <int Width>
struct Narrower {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops a dependent attribute from an alias.
  typedef double Type __attribute__((vector_size(8 * Width)));
};
/// A register of `Width` lanes, at most `width`.
template <int Width>
using RealOf = typename Narrower<Width>::Type;

template <class Register>
MAXSPARSE_INLINE double lane(Register x, Index place) {
  return x[place];
}
#else
template <int Width>
using RealOf = double;
inline double lane(double x, Index /*place*/) { return x; }
#endif

/// The lanes of `a` after its first, and then the first of `b`.
MAXSPARSE_INLINE Real advanced([[maybe_unused]] Real a, Real b) {
#if defined(__GNUC__) && defined(__AVX512DQ__)
  return _mm512_castsi512_pd(
      _mm512_alignr_epi64(_mm512_castpd_si512(b), _mm512_castpd_si512(a), 1));
#elif defined(__GNUC__) && defined(__AVX2__)
  return _mm256_shuffle_pd(a, _mm256_permute2f128_pd(a, b, 0x21), 0b0101);
#elif defined(__GNUC__)
  return Real{a[1], b[0]};
#else
  return b;
#endif
}

MAXSPARSE_INLINE double sum(Real x) {
#if defined(__GNUC__) && defined(__AVX512DQ__)
  return _mm512_reduce_add_pd(x);
#else
  double lanes[width];
  store(x, lanes);
  for (int half = width / 2; half > 0; half /= 2) {
    for (int n = 0; n < half; ++n) lanes[n] += lanes[n + half];
  }
  return lanes[0];
#endif
}

MAXSPARSE_INLINE double largest(Real x) {
  double lanes[width];
  store(x, lanes);
  return *std::max_element(lanes, lanes + width);
}

/// 1/√x to rounding, for normal x > 0.
MAXSPARSE_INLINE Real inverse_root(Real x) {
#if defined(__GNUC__) && defined(__AVX512DQ__)
  Real r = _mm512_rsqrt14_pd(x);
  for (int step = 0; step < 2; ++step) r += (0.5 * r) * (1.0 - (x * r) * r);
  return r;
#else
  return 1.0 / sqrt(x);
#endif
}

/// Swaps lane j of r[i] with lane i of r[j].
MAXSPARSE_INLINE void transpose([[maybe_unused]] Real (&r)[width]) {
#if defined(__GNUC__) && defined(__AVX512DQ__)
  Real t[8], u[8];
  for (int n = 0; n < 8; n += 2) {
    t[n] = _mm512_unpacklo_pd(r[n], r[n + 1]), t[n + 1] = _mm512_unpackhi_pd(r[n], r[n + 1]);
  }
  for (const int n : {0, 1, 4, 5}) {
    u[n] = _mm512_shuffle_f64x2(t[n], t[n + 2], 0x88);
    u[n + 2] = _mm512_shuffle_f64x2(t[n], t[n + 2], 0xDD);
  }
  for (int n = 0; n < 4; ++n) {
    r[n] = _mm512_shuffle_f64x2(u[n], u[n + 4], 0x88);
    r[n + 4] = _mm512_shuffle_f64x2(u[n], u[n + 4], 0xDD);
  }
#elif defined(__GNUC__) && defined(__AVX2__)
  const Real t0 = _mm256_unpacklo_pd(r[0], r[1]), t1 = _mm256_unpackhi_pd(r[0], r[1]);
  const Real t2 = _mm256_unpacklo_pd(r[2], r[3]), t3 = _mm256_unpackhi_pd(r[2], r[3]);
  r[0] = _mm256_permute2f128_pd(t0, t2, 0x20), r[1] = _mm256_permute2f128_pd(t1, t3, 0x20);
  r[2] = _mm256_permute2f128_pd(t0, t2, 0x31), r[3] = _mm256_permute2f128_pd(t1, t3, 0x31);
#elif defined(__GNUC__)
  const Real first{r[0][0], r[1][0]}, second{r[0][1], r[1][1]};
  r[0] = first, r[1] = second;
#endif
}

/// A place in a loop over arrays. Lanes past the end read as zero and are not written.
template <bool IsWhole>
struct Cursor {
  Index offset, count;

  MAXSPARSE_INLINE Real operator()(const double* array) const {
    return IsWhole ? load(array + offset) : load(array + offset, count);
  }
  MAXSPARSE_INLINE void put(double* array, Real x) const {
    IsWhole ? store(x, array + offset) : store(x, array + offset, count);
  }
};

/// Calls body(cursor) for each register's worth of `count` elements.
template <class Body>
MAXSPARSE_INLINE void for_each(Index count, const Body& body) {
  Index n = 0;
  for (; n + width <= count; n += width) body(Cursor<true>{n, width});
  if (n < count) body(Cursor<false>{n, count - n});
}

}  // namespace maxsparse::simd::reg

namespace maxsparse {

namespace reg = simd::reg;

inline Eigen::Map<const Vector> view(const double* first, Index count) { return {first, count}; }
inline Eigen::Map<Vector> view(double* first, Index count) { return {first, count}; }

inline double dot(const double* a, const double* b, Index count) {
  simd::Pack sums = 0.0;
  Index n = 0;
  for (; n + simd::pack_size <= count; n += simd::pack_size) {
    sums = sums + simd::load(a + n) * simd::load(b + n);
  }
  reg::Real total = (sums.r[0] + sums.r[1]) + (sums.r[2] + sums.r[3]);
  reg::for_each(count - n, [&](auto at) { total += at(a + n) * at(b + n); });
  return reg::sum(total);
}
inline double dot(const Vector& a, const Vector& b) { return dot(a.data(), b.data(), a.size()); }

/// out = p·a + q·b. `out` may be either.
MAXSPARSE_OUT_OF_LINE void combine(double p, const double* a, double q, const double* b,
                                   double* out, Index count) {
  reg::for_each(count, [=](auto at) { at.put(out, p * at(a) + q * at(b)); });
}
inline void combine(double p, const Vector& a, double q, const Vector& b, Vector& out) {
  combine(p, a.data(), q, b.data(), out.data(), out.size());
}

/// out(j, i) = in(i, j), for `in` of rows × cols in row-major order.
inline void transpose(const double* in, Index rows, Index cols, double* out) {
  for (Index i = 0; i < rows; i += reg::width) {
    for (Index j = 0; j < cols; j += reg::width) {
      reg::Real tile[reg::width];
      for (Index k = 0; k < reg::width; ++k) {
        tile[k] = i + k < rows ? reg::load(in + (i + k) * cols + j, cols - j) : reg::Real{};
      }
      reg::transpose(tile);
      for (Index k = 0; k < reg::width; ++k) {
        if (j + k < cols) reg::store(tile[k], out + (j + k) * rows + i, rows - i);
      }
    }
  }
}

inline Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }
inline Index wrapped(Index n, Index period) { return (n % period + period) % period; }

}  // namespace maxsparse
