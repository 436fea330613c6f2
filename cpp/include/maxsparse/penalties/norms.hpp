// The two classical penalties.
#pragma once

#include "maxsparse/penalties/penalty.hpp"

namespace maxsparse::penalties {

/// φ(t) = t. Its prox is the soft threshold.
struct L1 : Penalty<L1> {
  L1() : Penalty() {}
  [[nodiscard]] bool is_convex() const { return true; }

  template <class V>
  static V phi(const V& t, const V& /*a*/) {
    return t;
  }
  template <class V>
  static V slope(const V& /*t*/, const V& /*a*/) {
    return 1.0;
  }
  template <class V>
  static V shrink(const V& y, const V& lam, const V& /*a*/) {
    return max(y - lam, 0.0);
  }

  static double curvature(double /*t*/, double /*a*/) { return 0; }
  static double increase(double from, double to, double /*a*/) { return to - from; }
};

/// φ(t) = 1 for t > 0. Its prox is the hard threshold at √(2λ).
struct L0 : Penalty<L0> {
  L0() : Penalty() {}
  [[nodiscard]] Tip tip() const { return Tip::cusp; }

  template <class V>
  static V phi(const V& /*t*/, const V& /*a*/) {
    return 1.0;
  }
  template <class V>
  static V slope(const V& /*t*/, const V& /*a*/) {
    return 0.0;
  }
  template <class V>
  static V shrink(const V& y, const V& lam, const V& /*a*/) {
    return select(0.5 * y * y > lam, y, 0.0);
  }
};

template <>
inline constexpr auto entry<0> = Entry("L1", [](Shaping) { return L1(); });
template <>
inline constexpr auto entry<1> = Entry("L0", [](Shaping) { return L0(); });

}  // namespace maxsparse::penalties
