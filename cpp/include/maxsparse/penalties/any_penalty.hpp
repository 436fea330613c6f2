// A penalty whose type is forgotten, so that each solver is compiled once for all of them.
#pragma once

#include "maxsparse/penalties/norms.hpp"
#include "maxsparse/penalties/threshold.hpp"

namespace maxsparse {

struct AnyPenalty {
  ElementwiseKernel value, derivative, prox;
  /// Where it is set, the prox receives this function of its λ in place of `a`.
  std::function<Parameter(const Parameter&)> prox_parameter;
  Parameter a;
  penalties::Tip tip = penalties::Tip::cusp;
  bool is_convex = false;
  bool is_l1 = false;
  bool is_mc = false;
  bool is_phi_pq = false;
  bool is_scaled = false;  ///< Of the form φ(a·t)/a, with φ′(0⁺) = 1 and φ″ ≥ −1.

  template <class Shape>
  AnyPenalty(const penalties::Penalty<Shape>& base) : a(base.parameter()) {
    const auto& penalty = static_cast<const Shape&>(base);
    value = penalty.value_kernel();
    derivative = penalty.derivative_kernel();
    prox = penalty.prox_kernel();
    tip = penalty.tip();
    is_convex = penalty.is_convex();
    is_l1 = std::is_same_v<Shape, penalties::L1>;
    is_mc = std::is_same_v<Shape, penalties::MC>;
    is_scaled = is_mc || std::is_same_v<Shape, penalties::Log> ||
                std::is_same_v<Shape, penalties::Atan> ||
                std::is_same_v<Shape, penalties::Rational> || std::is_same_v<Shape, penalties::Exp>;
    if constexpr (!std::is_reference_v<decltype(penalty.prox_parameter(a))>) {
      is_phi_pq = true;
      prox_parameter = [penalty](const Parameter& lam) { return penalty.prox_parameter(lam); };
    }
  }

  /// A rule has only a prox, whose λ is the threshold.
  explicit AnyPenalty(const ThresholdRule& rule)
      : prox(rule.prox_kernel()),
        prox_parameter([rule](const Parameter& t) { return rule.prox_parameter(t); }) {}
};

}  // namespace maxsparse
