// The smoothly clipped absolute deviation of Fan and Li, with its first knot at t = 1.
#pragma once

#include "maxsparse/penalties/scalar_search.hpp"

namespace maxsparse::penalties {

/// φ′ is 1 up to t = 1 and falls linearly to 0 at t = a. The scalar problem is convex for λ ≤ a
/// − 1.
struct SCAD : Penalty<SCAD> {
  explicit SCAD(Parameter a = 3.7) : Penalty(checked("a", std::move(a), 2, true)) {}

  template <class V>
  static V phi(const V& t, const V& a) {
    const V clipped = min(t, a), beyond = max(clipped - 1.0, 0.0);
    return clipped - 0.5 * beyond * (beyond / (a - 1.0));
  }
  template <class V>
  static V slope(const V& t, const V& a) {
    return min(max((a - t) / (a - 1.0), 0.0), 1.0);
  }

  template <class V>
  static V shrink(const V& y, const V& lam, const V& a) {
    const V soft = max(y - lam, 0.0), room = a - 1.0 - lam;
    const V continuous = min(soft + max(soft - 1.0, 0.0) * (lam / room), y);
    if (!any(room <= 0.0)) return continuous;
    // F is concave between the knots, so the minimum is on one side of them.
    const V low = min(soft, 1.0);
    return select(room > 0.0, continuous, lower_cost(y, lam, low, low, max(y, a), 0.5 * (a + 1.0)));
  }
};

template <>
inline constexpr auto entry<7> = Entry("SCAD", [](Shaping) { return SCAD(); });

}  // namespace maxsparse::penalties
