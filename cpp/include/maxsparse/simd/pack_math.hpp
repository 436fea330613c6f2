// Elementary functions of a Pack, good to a few units in the last place. Each reduces its argument
// to a short interval and sums a Taylor series there. Eigen vectorises only two of them for double.
#pragma once

#include <array>

#include "maxsparse/simd/pack.hpp"

namespace maxsparse::simd {

namespace detail {

// ln 2 in two parts, the first short enough that its product with an exponent is exact.
inline constexpr double ln2_high = 0x1.62e42fee00000p-1, ln2_low = 0x1.a39ef35793c76p-33;

/// 1/(k + 2)! for k = 0, 1, …
template <std::size_t Count>
constexpr std::array<double, Count> inverse_factorials() {
  std::array<double, Count> terms{};
  double factorial = 1;
  for (std::size_t k = 0; k < Count; ++k) terms[k] = 1 / (factorial *= static_cast<double>(k + 2));
  return terms;
}

/// 1/(2k + 3) for k = 0, 1, …
template <std::size_t Count>
constexpr std::array<double, Count> inverse_odd_numbers() {
  std::array<double, Count> terms{};
  for (std::size_t k = 0; k < Count; ++k) terms[k] = 1 / static_cast<double>(2 * k + 3);
  return terms;
}

template <std::size_t First = 0, std::size_t Count>
MAXSPARSE_INLINE Pack horner(const Pack& x, const std::array<double, Count>& terms) {
  if constexpr (First + 1 == Count) {
    return terms[First];
  } else {
    return horner<First + 1>(x, terms) * x + terms[First];
  }
}

/// eˣ = 2ᵏ·(1 + result), with |x − k·ln 2| ≤ ½ ln 2.
MAXSPARSE_INLINE Pack reduced_expm1(const Pack& argument, Pack& k) {
  static constexpr auto terms = inverse_factorials<12>();
  const Pack x = min(750.0, max(-750.0, argument));
  k = (x * 1.4426950408889634 + reg::rounder) - reg::rounder;
  const Pack r = (x - k * ln2_high) - k * ln2_low;
  return r + r * r * horner(r, terms);
}

/// ln(x + rest) for finite x > 0 and a `rest` below x's last place, from ln f = 2·artanh((f − 1)/(f
/// + 1)).
template <bool HasRest>
MAXSPARSE_INLINE Pack log(const Pack& x, const Pack& rest) {
  static constexpr auto terms = inverse_odd_numbers<10>();
  Pack fraction, exponent;
  reg::split(x.r[0], fraction.r[0], exponent.r[0]);
  reg::split(x.r[1], fraction.r[1], exponent.r[1]);
  reg::split(x.r[2], fraction.r[2], exponent.r[2]);
  reg::split(x.r[3], fraction.r[3], exponent.r[3]);
  Pack above = fraction - 1.0;
  if constexpr (HasRest) above = above + times_power_of_two(rest, -exponent);
  const Pack s = above * reciprocal(fraction + 1.0), square = s * s;
  const Pack half = s + s * square * horner(square, terms);
  return exponent * (ln2_high + ln2_low) + (half + half);
}

}  // namespace detail

using std::atan;
using std::exp;
using std::expm1;
using std::log;
using std::log1p;

MAXSPARSE_OUT_OF_LINE Pack exp(const Pack& x) {
  Pack k;
  const Pack part = detail::reduced_expm1(x, k);
  return times_power_of_two(1.0 + part, k);
}

MAXSPARSE_OUT_OF_LINE Pack expm1(const Pack& x) {
  Pack k;
  const Pack part = detail::reduced_expm1(x, k);
  return select(abs(k) < 0.5, part, times_power_of_two(1.0 + part, k) - 1.0);
}

/// For finite x > 0.
MAXSPARSE_OUT_OF_LINE Pack log(const Pack& x) { return detail::log<false>(x, 0.0); }

/// For finite x > −1.
MAXSPARSE_OUT_OF_LINE Pack log1p(const Pack& x) {
  const Pack sum = 1.0 + x;
  return detail::log<true>(sum, x - (sum - 1.0));
}

/// For 0 ≤ x ≤ √3. A rotation by 0, π/6 or π/3 leaves at most tan(π/12).
MAXSPARSE_OUT_OF_LINE Pack atan(const Pack& x) {
  static constexpr auto terms = detail::inverse_odd_numbers<13>();
  const Mask first = x < 0.2679491924311227, second = x < 1.0;
  const Pack tangent = select(first, 0.0, select(second, 0.5773502691896257, 1.7320508075688772));
  const Pack angle = select(first, 0.0, select(second, 0.5235987755982988, 1.0471975511965976));
  const Pack r = (x - tangent) * reciprocal(1.0 + x * tangent), square = -(r * r);
  return angle + (r + r * square * detail::horner(square, terms));
}

}  // namespace maxsparse::simd
