// The penalties φ(a·t)/a for the φ in Table I of Selesnick and Farshchian, "Sparse signal
// approximation via nonseparable regularization". Each has φ′(0⁺) = 1 and φ″ ≥ −a, so the scalar
// problem is convex for aλ ≤ 1, and each becomes L1 as a → 0. Below, u = a·t.
//
// Those that MSC uses also give curvature(t, a) = φ″, and increase(from, to, a) = φ(to) − φ(from)
// in a form that does not cancel.
#pragma once

#include "maxsparse/penalties/atan_stages.hpp"
#include "maxsparse/penalties/scalar_search.hpp"

namespace maxsparse::penalties {

/// φ(u)/a from φ(u). Below u = 1e-17 it is t to rounding, which also covers a = 0.
template <class V>
V unscale(const V& unit_phi, const V& t, const V& a) {
  return select(a * t > 1e-17, unit_phi / a, t);
}

/// u, kept small enough to square. It is zero for a = 0 even if t is infinite.
template <class V>
V scaled(const V& t, const V& a) {
  return min(max(a * t, 0.0), 1e150);
}

/// φ(u) = ln(1 + u)
struct Log : Penalty<Log> {
  explicit Log(Parameter a) : Penalty(checked("a", std::move(a), 0)) {}

  template <class V>
  static V phi(const V& t, const V& a) {
    return select(t < infinity, unscale(log1p(min(a * t, 1.7e308)), t, a), t);
  }
  template <class V>
  static V slope(const V& t, const V& a) {
    return 1.0 / (1.0 + max(a * t, 0.0));
  }

  /// The larger root of a·t² + (1 − a·y)·t = y − λ, in whichever of its two forms does not cancel.
  template <class V>
  static V shrink(const V& y, const V& lam, const V& a) {
    const V p = 1.0 - scaled(y, a), excess = y - lam;
    const V discriminant = p * p + 4.0 * a * excess;
    const V sum = abs(p) + sqrt(max(discriminant, 0.0));
    V t = select(p > 0.0, 2.0 * excess, sum) / select(p > 0.0, sum, 2.0 * a);
    t = select(p > -1e100, min(max(t, 0.0), y), y - lam / y / a);
    const auto jumps = a * lam > 1.0;
    const V continuous = select(excess > 0.0, t, 0.0);
    if (!any(jumps)) return continuous;
    return select(jumps, lower_cost(y, lam, V(0.0), V(0.0), t, phi(t, a)), continuous);
  }

  static double curvature(double t, double a) { return -a * slope(t, a) * slope(t, a); }
  static double increase(double from, double to, double a) {
    return a == 0 ? to - from : log1p(a * (to - from) / (1 + a * from)) / a;
  }
};

/// φ(u) = u/(1 + u/2)
struct Rational : Penalty<Rational> {
  explicit Rational(Parameter a) : Penalty(checked("a", std::move(a), 0)) {}

  template <class V>
  static V phi(const V& t, const V& a) {
    const V u = scaled(t, a);
    return unscale(u * reciprocal(1.0 + 0.5 * u), t, a);
  }
  template <class V>
  static Derivatives<V> derivatives(const V& t, const V& a) {
    const V u = scaled(t, a), r = reciprocal(1.0 + 0.5 * u);
    return {r * r, -(u * r) * (r * r)};
  }
  template <class V>
  static V slope(const V& t, const V& a) {
    return derivatives(t, a).slope;
  }
  template <class V>
  [[nodiscard]] V shrink(const V& y, const V& lam, const V& a) const {
    return minimise_concave(*this, y, lam, a);
  }
};

/// φ(u) = 1 − e⁻ᵘ
struct Exp : Penalty<Exp> {
  explicit Exp(Parameter a) : Penalty(checked("a", std::move(a), 0)) {}

  template <class V>
  static V phi(const V& t, const V& a) {
    return unscale(-expm1(-scaled(t, a)), t, a);
  }
  template <class V>
  static V slope(const V& t, const V& a) {
    return exp(-scaled(t, a));
  }
  template <class V>
  static Derivatives<V> derivatives(const V& t, const V& a) {
    const V u = min(scaled(t, a), 600.0), decay = exp(-u);  // Further out is subnormal, and slow.
    return {decay, -u * decay};
  }
  template <class V>
  [[nodiscard]] V shrink(const V& y, const V& lam, const V& a) const {
    return minimise_concave(*this, y, lam, a);
  }
};

/// The minimax concave penalty: φ(u) = u − u²/2 up to u = 1, and ½ after it.
struct MC : Penalty<MC> {
  explicit MC(Parameter a) : Penalty(checked("a", std::move(a), 0)) {}

  template <class V>
  static V phi(const V& t, const V& a) {
    const V u = scaled(t, a);
    return select(u < 1.0, t * (1.0 - 0.5 * u), 0.5 / a);
  }
  template <class V>
  static V slope(const V& t, const V& a) {
    return max(1.0 - scaled(t, a), 0.0);
  }

  /// The firm threshold for aλ < 1, and the hard threshold at √(λ/a) from there on.
  template <class V>
  static V shrink(const V& y, const V& lam, const V& a) {
    const V firm = min(max(y - lam, 0.0) / (1.0 - a * lam), y);
    return select(a * lam < 1.0, firm, select(a * y * y > lam, y, 0.0));
  }

  static double curvature(double t, double a) { return a * t < 1 ? -a : 0; }
  static double increase(double from, double to, double a) {
    from = min(from, 1 / a), to = min(to, 1 / a);
    return (to - from) * (1 - a * (from + to) / 2);
  }
};

/// φ′(u) = 1/(1 + u + u²), so φ(u) = (2/√3)·arctan(√3·u/(2 + u)).
struct Atan : Penalty<Atan> {
  explicit Atan(Parameter a) : Penalty(checked("a", std::move(a), 0)) {}
  static constexpr double root3 = 1.7320508075688772;

  template <class V>
  static V phi(const V& t, const V& a) {
    const V u = scaled(t, a);
    return unscale(2 / root3 * atan(root3 * u * reciprocal(2.0 + u)), t, a);
  }
  template <class V>
  static Derivatives<V> derivatives(const V& t, const V& a) {
    const V u = min(scaled(t, a), 1e149), r = reciprocal(1.0 + u + u * u);
    return {r, -(u * (1.0 + 2.0 * u) * r) * r};
  }
  template <class V>
  static V slope(const V& t, const V& a) {
    return derivatives(t, a).slope;
  }

  template <class V>
  static V shrink(const V& y, const V& lam, const V& a) {
    const V continuous = continuous_atan_prox(y, lam, a);
    const auto jumps = a * lam > 1 + 1e-15;
    if (!any(jumps)) return continuous;
    return select(jumps, shrink_with_jump(y, lam, a), continuous);
  }

  [[nodiscard]] ElementwiseKernel prox_kernel() const {
    return [general = Penalty::prox_kernel()](const double* in, Stream lam, Stream a, double* out,
                                              Index count) {
      StagedAtanProx::run(general, in, lam, a, out, count);
    };
  }

  static double curvature(double t, double a) {
    return -a * (1 + 2 * a * t) * slope(t, a) * slope(t, a);
  }
  static double increase(double from, double to, double a) {
    const double k = root3 * a, u = a * from, v = a * to;
    return a == 0 ? to - from : 2 / k * atan(k * (to - from) / (2 + u + v + 2 * u * v));
  }

 private:
  template <class V>
  MAXSPARSE_OUT_OF_LINE static V shrink_with_jump(V y, V lam, V a) {
    return minimise_concave(Atan(0), y, lam, a);
  }
};

template <>
inline constexpr auto entry<2> = Entry("Log", [](Shaping) { return Log(0); });
template <>
inline constexpr auto entry<3> = Entry("Rational", [](Shaping) { return Rational(0); });
template <>
inline constexpr auto entry<4> = Entry("Exp", [](Shaping) { return Exp(0); });
template <>
inline constexpr auto entry<5> = Entry("MC", [](Shaping) { return MC(0); });
template <>
inline constexpr auto entry<6> = Entry("Atan", [](Shaping) { return Atan(0); });

}  // namespace maxsparse::penalties
