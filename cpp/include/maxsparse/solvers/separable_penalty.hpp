// The penalty Σₙ λₙ·φ(|xₙ|; aₙ), and the optimality condition of ½‖y − Hx‖² plus that penalty:
// (34) in Selesnick and Bayram, "Sparse signal estimation by maximally sparse convex optimization".
// With the correlation c = Hᵀ(y − Hx),
//
//   cₙ = λₙ·φ′(|xₙ|)·sign(xₙ) where xₙ ≠ 0,        |cₙ| ≤ λₙ where xₙ = 0.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/penalties/concavity.hpp"

namespace maxsparse {

/// A view of the caller's arrays. λₙ = ∞ holds xₙ at zero, which is how IMSC and the refit confine
/// a problem to a support.
struct SeparablePenalty {
  const double* lam;
  const double* a;  ///< Of the same length. L1 ignores its values.
  double unit;      ///< Stands in for λₙ as the scale of a violation where λₙ = 0.
  bool nonneg;      ///< Adds the constraint x ≥ 0, under which a zero needs only cₙ ≤ λₙ.
  Concavity concavity = Concavity::l1;

  [[nodiscard]] SeparablePenalty from(Index n) const {
    return {lam + n, a + n, unit, nonneg, concavity};
  }

  /// The part of c that can move xₙ away from zero.
  [[nodiscard]] double pull(double c) const { return nonneg ? c : std::abs(c); }

  /// Whether the cost has a corner at xₙ = 0, so that a smooth step must stop there.
  [[nodiscard]] bool has_corner(Index n) const { return nonneg || lam[n] > 0; }

  [[nodiscard]] double gradient(Index n, double x) const {
    const auto slope = [&](auto shape) { return decltype(shape)::Type::slope(std::abs(x), a[n]); };
    return std::copysign(lam[n] * with_shape(concavity, slope), x);
  }

  [[nodiscard]] double curvature(Index n, double x) const {
    const auto own = [&](auto shape) {
      return decltype(shape)::Type::curvature(std::abs(x), a[n]);
    };
    return lam[n] * with_shape(concavity, own);
  }

  [[nodiscard]] double violation(Index n, double x, double c) const {
    const double excess = x != 0 ? std::abs(c - gradient(n, x)) : pull(c) - lam[n];
    return excess > 0 ? excess / (lam[n] > 0 ? lam[n] : unit) : 0;
  }

  /// The minimiser of ½(t − z)² + step·λₙ·φ(|t|; aₙ).
  [[nodiscard]] double prox(Index n, double z, double step) const {
    const double threshold = step * lam[n];
    if (!(pull(z) > threshold)) return 0;
    const double t = std::abs(z);
    return std::copysign(concavity == Concavity::l1 ? t - threshold : shrink(t, threshold, a[n]),
                         z);
  }

  /// The change in the penalty when xₙ moves, without the cancellation of a difference of values.
  [[nodiscard]] double increase(Index n, double from, double to) const {
    const auto own = [&](auto shape) {
      return decltype(shape)::Type::increase(std::abs(from), std::abs(to), a[n]);
    };
    return from == to ? 0 : lam[n] * with_shape(concavity, own);
  }

  [[nodiscard]] MAXSPARSE_OUT_OF_LINE double shrink(double t, double threshold,
                                                    double own_a) const {
    return with_shape(
        concavity, [&](auto shape) { return decltype(shape)::Type::shrink(t, threshold, own_a); });
  }
};

}  // namespace maxsparse
