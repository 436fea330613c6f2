// A few registers of doubles that compute together. A threshold is one long chain of dependent
// operations, and running four chains side by side keeps the processor busy.
//
// Every function here also takes a plain double, so a formula written once as a template serves
// both the element-wise kernels and the solvers' scalar loops.
#pragma once

#include "maxsparse/simd/register.hpp"

namespace maxsparse::simd {

inline constexpr int registers = 4;
inline constexpr int pack_size = registers * reg::width;

struct Pack {
  reg::Real r[registers];

  Pack() = default;
  MAXSPARSE_INLINE Pack(reg::Real r0, reg::Real r1, reg::Real r2, reg::Real r3)
      : r{r0, r1, r2, r3} {}
  MAXSPARSE_INLINE Pack(double x)
      : Pack(reg::splat(x), reg::splat(x), reg::splat(x), reg::splat(x)) {}
};

struct Mask {
  reg::Mask r[registers];
};

/// Evaluates `expression` for i = 0 … 3, as the arguments of `Type`.
#define MAXSPARSE_EACH(Type, function, ...)                                       \
  Type {                                                                          \
    function(0, __VA_ARGS__), function(1, __VA_ARGS__), function(2, __VA_ARGS__), \
        function(3, __VA_ARGS__)                                                  \
  }
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are operators and plain names.
#define MAXSPARSE_INFIX(i, a, op, b) (a.r[i] op b.r[i])
#define MAXSPARSE_MASK_INFIX(i, a, op, b) static_cast<reg::Mask>(a.r[i] op b.r[i])
#define MAXSPARSE_CALL1(i, f, a) f(a.r[i])
#define MAXSPARSE_CALL2(i, f, a, b) f(a.r[i], b.r[i])
#define MAXSPARSE_CALL3(i, f, a, b, c) f(a.r[i], b.r[i], c.r[i])
// NOLINTEND(bugprone-macro-parentheses)

namespace reg {
inline constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;
MAXSPARSE_INLINE Real abs(Real x) { return real(bits(x) & ~sign_bit); }
MAXSPARSE_INLINE Real with_sign(Real x, Real from) {
  return real(bits(x) | (bits(from) & sign_bit));
}
/// Dividing the bit pattern by three divides the logarithm by three.
MAXSPARSE_INLINE Real rough_cube_root(Real x) {
  Bits third = (bits(x) >> 2) + (bits(x) >> 4);
  third += third >> 4;
  third += third >> 8;
  return real(third + std::uint64_t{0x2A9F8} * (std::uint64_t{1} << 44));
}
MAXSPARSE_INLINE Real load(const double* from) {
  Real x;
  std::memcpy(&x, from, sizeof x);
  return x;
}
}  // namespace reg

// clang-format off
MAXSPARSE_INLINE Pack operator+(const Pack& a, const Pack& b) { return MAXSPARSE_EACH(Pack, MAXSPARSE_INFIX, a, +, b); }
MAXSPARSE_INLINE Pack operator-(const Pack& a, const Pack& b) { return MAXSPARSE_EACH(Pack, MAXSPARSE_INFIX, a, -, b); }
MAXSPARSE_INLINE Pack operator*(const Pack& a, const Pack& b) { return MAXSPARSE_EACH(Pack, MAXSPARSE_INFIX, a, *, b); }
MAXSPARSE_INLINE Pack operator/(const Pack& a, const Pack& b) { return MAXSPARSE_EACH(Pack, MAXSPARSE_INFIX, a, /, b); }
MAXSPARSE_INLINE Pack operator-(const Pack& a) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL1, -, a); }
MAXSPARSE_INLINE Mask operator<(const Pack& a, const Pack& b) { return MAXSPARSE_EACH(Mask, MAXSPARSE_CALL2, reg::less, a, b); }
MAXSPARSE_INLINE Mask operator<=(const Pack& a, const Pack& b) { return MAXSPARSE_EACH(Mask, MAXSPARSE_CALL2, reg::at_most, a, b); }
MAXSPARSE_INLINE Mask operator>(const Pack& a, const Pack& b) { return b < a; }
MAXSPARSE_INLINE Mask operator>=(const Pack& a, const Pack& b) { return b <= a; }
MAXSPARSE_INLINE Mask operator&&(const Mask& a, const Mask& b) { return MAXSPARSE_EACH(Mask, MAXSPARSE_MASK_INFIX, a, &, b); }
MAXSPARSE_INLINE bool any(const Mask& m) { return reg::any(m.r[0] | m.r[1] | m.r[2] | m.r[3]); }
MAXSPARSE_INLINE Pack select(const Mask& m, const Pack& a, const Pack& b) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL3, reg::select, m, a, b); }
/// These two return b if either is NaN.
MAXSPARSE_INLINE Pack min(const Pack& a, const Pack& b) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL2, reg::min, a, b); }
MAXSPARSE_INLINE Pack max(const Pack& a, const Pack& b) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL2, reg::max, a, b); }
MAXSPARSE_INLINE Pack abs(const Pack& x) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL1, reg::abs, x); }
MAXSPARSE_INLINE Pack sqrt(const Pack& x) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL1, reg::sqrt, x); }
/// A non-negative x, given the sign of `from`.
MAXSPARSE_INLINE Pack with_sign(const Pack& x, const Pack& from) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL2, reg::with_sign, x, from); }
/// 1/x for magnitudes between 1e-300 and 1e300: to rounding, and to 1e-4.
MAXSPARSE_INLINE Pack reciprocal(const Pack& x) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL1, reg::reciprocal, x); }
MAXSPARSE_INLINE Pack rough_reciprocal(const Pack& x) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL1, reg::rough_reciprocal, x); }
/// ∛x to 4%, for normal x > 0.
MAXSPARSE_INLINE Pack rough_cube_root(const Pack& x) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL1, reg::rough_cube_root, x); }
MAXSPARSE_INLINE Pack times_power_of_two(const Pack& x, const Pack& k) { return MAXSPARSE_EACH(Pack, MAXSPARSE_CALL2, reg::times_power_of_two, x, k); }
// clang-format on

#undef MAXSPARSE_EACH
#undef MAXSPARSE_INFIX
#undef MAXSPARSE_MASK_INFIX
#undef MAXSPARSE_CALL1
#undef MAXSPARSE_CALL2
#undef MAXSPARSE_CALL3

MAXSPARSE_INLINE Pack load(const double* from) {
  constexpr std::ptrdiff_t step = reg::width;
  return {reg::load(from), reg::load(from + step), reg::load(from + 2 * step),
          reg::load(from + 3 * step)};
}
MAXSPARSE_INLINE void store(const Pack& x, double* to) {
  for (const reg::Real part : x.r) {
    std::memcpy(to, &part, sizeof part);
    to += reg::width;
  }
}

/// Asks for a pack's worth of memory ahead of its use. The address need not be valid.
MAXSPARSE_INLINE void prefetch([[maybe_unused]] const double* first) {
#if defined(__GNUC__)
  for (int n = 0; n < pack_size; n += 8) __builtin_prefetch(first + n);
#endif
}

using std::abs;
using std::sqrt;
inline bool any(bool m) { return m; }
inline double select(bool m, double a, double b) { return m ? a : b; }
inline double min(double a, double b) { return a < b ? a : b; }
inline double max(double a, double b) { return a > b ? a : b; }
inline double reciprocal(double x) { return 1 / x; }
inline double rough_reciprocal(double x) { return 1 / x; }
inline double rough_cube_root(double x) {
  return reg::reinterpret<double>(reg::rough_cube_root(reg::splat(x)));
}

}  // namespace maxsparse::simd
