// The short discrete Fourier transforms that an FFT is made of, on one complex number per lane.
#pragma once

#include <complex>

#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

using Complex = std::complex<double>;

/// exp(−2πi·k/n)
inline Complex unit_root(Index k, Index n) {
  return std::polar(1.0, -2 * pi * static_cast<double>(k % n) / static_cast<double>(n));
}

struct ComplexLanes {
  reg::Real re, im;

  ComplexLanes() = default;
  MAXSPARSE_INLINE ComplexLanes(reg::Real real, reg::Real imag) : re(real), im(imag) {}
  // For AVX2, GCC would copy the whole in half registers, and each later load would stall on them.
  MAXSPARSE_INLINE ComplexLanes(const ComplexLanes& z) : re(z.re), im(z.im) {}
  MAXSPARSE_INLINE ComplexLanes& operator=(const ComplexLanes& z) {
    re = z.re, im = z.im;
    return *this;
  }
};

// clang-format off
MAXSPARSE_INLINE ComplexLanes operator+(ComplexLanes a, ComplexLanes b) { return {a.re + b.re, a.im + b.im}; }
MAXSPARSE_INLINE ComplexLanes operator-(ComplexLanes a, ComplexLanes b) { return {a.re - b.re, a.im - b.im}; }
MAXSPARSE_INLINE ComplexLanes operator*(ComplexLanes a, double b) { return {a.re * b, a.im * b}; }
MAXSPARSE_INLINE ComplexLanes operator*(ComplexLanes a, ComplexLanes b) { return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
MAXSPARSE_INLINE ComplexLanes operator*(ComplexLanes a, Complex b) { return a * ComplexLanes{reg::splat(b.real()), reg::splat(b.imag())}; }
MAXSPARSE_INLINE ComplexLanes times_minus_i(ComplexLanes a) { return {a.im, -a.re}; }
MAXSPARSE_INLINE ComplexLanes conj(ComplexLanes a) { return {a.re, -a.im}; }
/// Swapping the parts before and after a transform turns it into its inverse.
MAXSPARSE_INLINE ComplexLanes swapped(ComplexLanes a) { return {a.im, a.re}; }
// clang-format on

namespace butterfly {

MAXSPARSE_INLINE void transform(ComplexLanes (&a)[2]) {
  const ComplexLanes first = a[0];
  a[0] = first + a[1], a[1] = first - a[1];
}

MAXSPARSE_INLINE void transform(ComplexLanes (&a)[3]) {
  const ComplexLanes sum = a[1] + a[2], even = a[0] - sum * 0.5;
  const ComplexLanes odd = times_minus_i(a[1] - a[2]) * 0.8660254037844386;
  a[0] = a[0] + sum, a[1] = even + odd, a[2] = even - odd;
}

MAXSPARSE_INLINE void transform(ComplexLanes (&a)[4]) {
  const ComplexLanes p = a[0] + a[2], q = a[0] - a[2];
  const ComplexLanes r = a[1] + a[3], s = times_minus_i(a[1] - a[3]);
  a[0] = p + r, a[1] = q + s, a[2] = p - r, a[3] = q - s;
}

MAXSPARSE_INLINE void transform(ComplexLanes (&a)[5]) {
  constexpr double c1 = 0.30901699437494745, c2 = -0.8090169943749475;
  constexpr double s1 = 0.9510565162951535, s2 = 0.5877852522924731;
  const ComplexLanes p = a[1] + a[4], q = a[2] + a[3];
  const ComplexLanes r = times_minus_i(a[1] - a[4]), s = times_minus_i(a[2] - a[3]);
  const ComplexLanes even1 = a[0] + p * c1 + q * c2, even2 = a[0] + p * c2 + q * c1;
  const ComplexLanes odd1 = r * s1 + s * s2, odd2 = r * s2 - s * s1;
  a[0] = a[0] + p + q;
  a[1] = even1 + odd1, a[4] = even1 - odd1, a[2] = even2 + odd2, a[3] = even2 - odd2;
}

MAXSPARSE_INLINE void transform(ComplexLanes (&a)[8]) {
  constexpr double root_half = 0.7071067811865476;
  ComplexLanes even[4] = {a[0], a[2], a[4], a[6]}, odd[4] = {a[1], a[3], a[5], a[7]};
  transform(even);
  transform(odd);
  odd[1] = (times_minus_i(odd[1]) + odd[1]) * root_half;
  odd[2] = times_minus_i(odd[2]);
  odd[3] = (times_minus_i(odd[3]) - odd[3]) * root_half;
  for (int k = 0; k < 4; ++k) a[k] = even[k] + odd[k], a[k + 4] = even[k] - odd[k];
}

/// In each run of Radix·span values, joins Radix transforms of length `span` into one.
template <int Radix>
MAXSPARSE_FLATTEN MAXSPARSE_OUT_OF_LINE void pass(ComplexLanes* data, Index count, Index span,
                                                  const Complex* twiddles) {
  const auto join = [](ComplexLanes* first, Index stride, const Complex* factors) {
    ComplexLanes a[Radix];
    for (int q = 0; q < Radix; ++q) a[q] = first[q * stride];
    for (int q = 1; q < Radix; ++q) {
      if (factors != nullptr) a[q] = a[q] * factors[q];
    }
    transform(a);
    for (int q = 0; q < Radix; ++q) first[q * stride] = a[q];
  };
  if (span == 1) {  // With a fixed stride, the loop costs next to nothing.
    for (ComplexLanes* run = data; run < data + count; run += Radix) join(run, 1, nullptr);
    return;
  }
  for (ComplexLanes* run = data; run < data + count; run += Radix * span) {
    join(run, span, nullptr);
    for (Index k = 1; k < span; ++k) join(run + k, span, twiddles + k * Radix);
  }
}

inline constexpr Index largest_radix = 61;

/// The same for any odd radix, by direct sums. Outputs j and radix − j share their products. The
/// first `radix` twiddles, which would all be one, hold the roots of unity.
MAXSPARSE_OUT_OF_LINE void odd_pass(Index radix, ComplexLanes* data, Index count, Index span,
                                    const Complex* twiddles) {
  ComplexLanes sums[largest_radix / 2 + 1], differences[largest_radix / 2 + 1];
  for (ComplexLanes* run = data; run < data + count; run += radix * span) {
    for (Index k = 0; k < span; ++k) {
      const ComplexLanes first = run[k];
      for (Index q = 1; 2 * q < radix; ++q) {
        ComplexLanes a = run[q * span + k], b = run[(radix - q) * span + k];
        if (k > 0) a = a * twiddles[k * radix + q], b = b * twiddles[k * radix + radix - q];
        sums[q] = a + b, differences[q] = times_minus_i(b - a);
        run[k] = run[k] + sums[q];
      }
      for (Index j = 1; 2 * j < radix; ++j) {
        ComplexLanes even = first, odd{};
        for (Index q = 1, angle = j; 2 * q < radix; ++q) {
          even = even + sums[q] * twiddles[angle].real();
          odd = odd + differences[q] * twiddles[angle].imag();
          angle += angle + j < radix ? j : j - radix;
        }
        run[j * span + k] = even + odd, run[(radix - j) * span + k] = even - odd;
      }
    }
  }
}

}  // namespace butterfly
}  // namespace maxsparse
