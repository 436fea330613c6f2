// The prox t of the arctangent penalty of Selesnick and Bayram, where it is continuous. u = a·t.
#pragma once

#include "maxsparse/penalties/penalty.hpp"

namespace maxsparse::penalties {

/// With L = aλ ≤ 1, E = 1 − L and D = a·(y − λ), their cubic (21) is
///
///   u³ + (E − D)·(u² + u) − D = 0,     or     E·u + L·u³/(1 + u + u²) = D.
///
/// Cardano's formula cancels for small a, and Newton's method crawls near the triple root at
/// E = D = 0. But each term of the second form gives a start, D/E and ∛D + D, and a soft minimum of
/// the two is within 27% of the root everywhere. Three of Halley's steps then reach rounding.
template <class V>
struct AtanCubic {
  V L, E;

  [[nodiscard]] MAXSPARSE_INLINE V start(const V& D) const {
    const V alone = rough_cube_root(D) + D, linear = E * alone;
    return D * alone * rough_reciprocal(max(linear, D) + 0.3F * L * min(linear, D));
  }
  template <bool IsLast>
  [[nodiscard]] MAXSPARSE_INLINE V step(const V& u, const V& D) const {
    const V p = E - D, w = u + p, inner = w * u + p, value = inner * u - D;  // Horner's scheme.
    const V first = (w + u) * u + inner, half_second = (w + u) + u;
    const V denominator = first * first - value * half_second;
    if constexpr (IsLast) {
      return u - value * first * reciprocal(denominator);
    } else {
      return u - value * first * rough_reciprocal(denominator);
    }
  }
};

/// For any y, λ and a with aλ ≤ 1. t comes from the second form, which needs no division by a.
template <class V>
MAXSPARSE_INLINE V continuous_atan_prox(const V& y, const V& lam, const V& a) {
  const AtanCubic<V> cubic{a * lam, max(1.0 - a * lam, 1e-60)};
  const V excess = max(y - lam, 0.0), D = min(max(a * excess, 1e-50), 1e30);
  const V close = cubic.template step<false>(cubic.template step<false>(cubic.start(D), D), D);
  const V u = cubic.template step<true>(close, D), v = 1.0 + u;
  return min(excess + excess * (cubic.L * v * reciprocal(cubic.E * v + u * u)), y);
}

}  // namespace maxsparse::penalties
