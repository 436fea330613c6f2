// One vector register of doubles, and the few operations on it that differ between processors.
// Arithmetic comes from the compiler's vector extension. Without one, a register is a plain double.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#if defined(__GNUC__) && defined(__SSE2__)
#include <immintrin.h>
#endif

#if defined(__GNUC__)
#define MAXSPARSE_INLINE inline __attribute__((always_inline))
#define MAXSPARSE_OUT_OF_LINE inline __attribute__((noinline))
#define MAXSPARSE_FLATTEN __attribute__((flatten))
#else
#define MAXSPARSE_INLINE inline
#define MAXSPARSE_FLATTEN
#define MAXSPARSE_OUT_OF_LINE inline
#endif

namespace maxsparse::simd::reg {

#if defined(__GNUC__)
#if defined(__AVX512DQ__)
inline constexpr int width = 8;
#elif defined(__AVX2__)
inline constexpr int width = 4;
#else
inline constexpr int width = 2;
#endif
using Real = double __attribute__((vector_size(8 * width)));
using Bits = std::uint64_t __attribute__((vector_size(8 * width)));
#else
inline constexpr int width = 1;
using Real = double;
using Bits = std::uint64_t;
#endif

template <class To, class From>
MAXSPARSE_INLINE To reinterpret(From from) {
  To to;
  std::memcpy(&to, &from, sizeof(To));
  return to;
}
MAXSPARSE_INLINE Bits bits(Real x) { return reinterpret<Bits>(x); }
MAXSPARSE_INLINE Real real(Bits x) { return reinterpret<Real>(x); }
MAXSPARSE_INLINE Real splat(double x) { return x - Real{}; }

/// Adding this to a number of magnitude below 2⁵¹ rounds it to an integer, held in the low bits.
inline constexpr double rounder = 0x1.8p52;

#if defined(__GNUC__) && defined(__AVX512DQ__)

using Mask = __mmask8;
MAXSPARSE_INLINE Mask less(Real a, Real b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
MAXSPARSE_INLINE Mask at_most(Real a, Real b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
MAXSPARSE_INLINE Real select(Mask m, Real a, Real b) { return _mm512_mask_blend_pd(m, b, a); }
MAXSPARSE_INLINE bool any(Mask m) { return m != 0; }
MAXSPARSE_INLINE unsigned flags(Mask m) { return m; }
MAXSPARSE_INLINE Real min(Real a, Real b) { return _mm512_min_pd(a, b); }
MAXSPARSE_INLINE Real max(Real a, Real b) { return _mm512_max_pd(a, b); }
MAXSPARSE_INLINE Real sqrt(Real x) { return _mm512_sqrt_pd(x); }
MAXSPARSE_INLINE Real rough_reciprocal(Real x) { return _mm512_rcp14_pd(x); }
MAXSPARSE_INLINE Real reciprocal(Real x) {  // A division takes as long as thirty multiplications.
  const Real r = rough_reciprocal(x), e = 1.0 - x * r;
  const Real once = r + r * e;
  return once + once * (e * e);
}
MAXSPARSE_INLINE Real times_power_of_two(Real x, Real k) { return _mm512_scalef_pd(x, k); }
MAXSPARSE_INLINE void split(Real x, Real& fraction, Real& exponent) {
  fraction = _mm512_getmant_pd(x, _MM_MANT_NORM_p75_1p5, _MM_MANT_SIGN_zero);
  exponent = _mm512_getexp_pd(x);
  exponent = select(less(fraction, splat(1)), exponent + 1.0, exponent);
}

#else

using Mask = decltype(Real{} < Real{});
#if defined(__GNUC__) && defined(__SSE2__) && !defined(__AVX2__)
// With the operators, GCC 12 at -O2 merges two selections into one that SSE2 lacks, and crashes.
MAXSPARSE_INLINE Mask less(Real a, Real b) { return Mask(_mm_cmplt_pd(a, b)); }
MAXSPARSE_INLINE Mask at_most(Real a, Real b) { return Mask(_mm_cmple_pd(a, b)); }
#else
MAXSPARSE_INLINE Mask less(Real a, Real b) { return a < b; }
MAXSPARSE_INLINE Mask at_most(Real a, Real b) { return a <= b; }
#endif
#if defined(__GNUC__) && defined(__AVX2__)
// Against a constant, GCC compiles the operators to a comparison and a blend.
MAXSPARSE_INLINE Real min(Real a, Real b) { return _mm256_min_pd(a, b); }
MAXSPARSE_INLINE Real max(Real a, Real b) { return _mm256_max_pd(a, b); }
#else
/// Like the processor's own, these return b if either is NaN.
MAXSPARSE_INLINE Real min(Real a, Real b) { return a < b ? a : b; }
MAXSPARSE_INLINE Real max(Real a, Real b) { return a > b ? a : b; }
#endif
MAXSPARSE_INLINE Real reciprocal(Real x) { return 1.0 / x; }
MAXSPARSE_INLINE Real rough_reciprocal(Real x) { return 1.0 / x; }

#if defined(__GNUC__) && defined(__AVX2__)
MAXSPARSE_INLINE Real select(Mask m, Real a, Real b) { return _mm256_blendv_pd(b, a, Real(m)); }
MAXSPARSE_INLINE bool any(Mask m) { return _mm256_movemask_pd(Real(m)) != 0; }
MAXSPARSE_INLINE unsigned flags(Mask m) { return _mm256_movemask_pd(Real(m)); }
MAXSPARSE_INLINE Real sqrt(Real x) { return _mm256_sqrt_pd(x); }
#elif defined(__GNUC__)
MAXSPARSE_INLINE Real select(Mask m, Real a, Real b) {
  return Real((m & Mask(a)) | (~m & Mask(b)));
}
MAXSPARSE_INLINE bool any(Mask m) { return (m[0] | m[1]) != 0; }
MAXSPARSE_INLINE unsigned flags(Mask m) { return static_cast<unsigned>((m[0] & 1) | (m[1] & 2)); }
MAXSPARSE_INLINE Real sqrt(Real x) { return Real{std::sqrt(x[0]), std::sqrt(x[1])}; }
#else
MAXSPARSE_INLINE Real select(Mask m, Real a, Real b) { return m ? a : b; }
MAXSPARSE_INLINE bool any(Mask m) { return m; }
MAXSPARSE_INLINE unsigned flags(Mask m) { return m ? 1 : 0; }
MAXSPARSE_INLINE Real sqrt(Real x) { return std::sqrt(x); }
#endif

/// x·2ᵏ for whole |k| ≤ 2044, in two halves so that each factor is a normal number.
MAXSPARSE_INLINE Real times_power_of_two(Real x, Real k) {
  const Real half = 0.5 * k + (rounder + 1023);
  const Real rest = (k - (half - (rounder + 1023))) + (rounder + 1023);
  return x * real(bits(half) << 52) * real(bits(rest) << 52);
}

/// x = fraction·2^exponent with the fraction in [¾, 1½), for finite x > 0.
MAXSPARSE_INLINE void split(Real x, Real& fraction, Real& exponent) {
  const Mask is_tiny = less(x, splat(0x1p-1000));
  const Bits raw = bits(select(is_tiny, x * 0x1p100, x));
  const Bits field = (raw + (std::uint64_t{1} << 51)) >> 52;
  fraction = real(raw - ((field - 1023) << 52));
  exponent = real(field | bits(splat(rounder))) -
             select(is_tiny, splat(rounder + 1123), splat(rounder + 1023));
}

#endif

}  // namespace maxsparse::simd::reg
