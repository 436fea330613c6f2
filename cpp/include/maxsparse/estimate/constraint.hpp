// λ by a constraint: problems (1) and (2) of Gholami and Hosseini, "A general framework for
// sparsity-based denoising and inversion".
#pragma once

#include <functional>
#include <variant>

#include "maxsparse/estimate/lam.hpp"

namespace maxsparse {

/// The λ at which the residual of M samples has the norm σ·√M. With σ = 0 it is basis pursuit.
struct Discrepancy {
  double sigma;
};

/// The λ at which the penalty Σφ(x), without λ, has the value ρ.
struct Budget {
  double rho;
};

using Constraint = std::variant<Discrepancy, Budget>;

/// A solve at some λ.
struct Trial {
  double cost, residual_norm;
};

/// Searches log λ: in strides until the constraint is bracketed, and then by the Illinois method.
/// Where the answer jumps, as a non-convex one can, the λ found is on the side that keeps to the
/// constraint.
class LamSearch {
 public:
  LamSearch(const Constraint& constraint, const LamRule& rule, double samples,
            std::function<Trial(double)> solve_at)
      : discrepancy_(std::get_if<Discrepancy>(&constraint)),
        budget_(std::get_if<Budget>(&constraint)),
        samples_(samples),
        solve_at_(std::move(solve_at)) {
    require(rule.factor > 0, "lam cannot be a constraint for AIHT, which keeps k spikes");
    require(discrepancy_ != nullptr || rule.has_penalty,
            "lam cannot be a Budget for ISD or Shrink, which have no penalty of their own");
    require(discrepancy_ == nullptr || discrepancy_->sigma != 0,
            "sigma must be positive here, got 0; for basis pursuit use solve with the Lasso, and "
            "for a kernel its Convolution");
    if (discrepancy_ != nullptr) require_positive("sigma", discrepancy_->sigma);
    if (budget_ != nullptr) require_non_negative("rho", budget_->rho);
  }

  /// The relative error in the constraint that solves to `tol` can resolve.
  static double accuracy_for(double tol) { return std::min(1e-3, 10 * tol); }

  /// x is about zero at the λ `start`.
  double operator()(double start, double accuracy) {
    if (start == 0) return 0;
    Point point = at(std::log(start)), last = point;
    const double stride = std::copysign(std::log(3.0), -point.excess);
    for (int count = 0; std::abs(point.excess) > accuracy; ++count) {
      last = std::exchange(point, at(point.log_lam + stride));
      if (point.excess * last.excess <= 0) return refine(point, last, accuracy);
      // At either end of the path the answer stops changing. Going down, it may not have started.
      const bool has_started = stride > 0 || count > 1;
      const bool is_still = std::abs(point.excess - last.excess) <= 1e-4 * std::abs(point.excess);
      if (count + 1 < most_strides && !(has_started && is_still)) continue;
      if (discrepancy_ == nullptr || point.excess <= accuracy) break;
      refuse("sigma must be at least ", discrepancy_->sigma * (1 + point.excess),
             ", the residual that is left as λ goes to zero, got ", discrepancy_->sigma);
    }
    return std::exp(point.log_lam);
  }

 private:
  static constexpr int most_strides = 25;  ///< They span twelve decades of λ.
  static constexpr int most_refinements = 40;

  struct Point {
    double log_lam;
    double excess;  ///< Rises with λ, and is zero on the constraint.
  };

  Point at(double log_lam) {
    const double lam = std::exp(log_lam);
    const auto [cost, residual] = solve_at_(lam);
    if (discrepancy_ != nullptr) {
      return {log_lam, residual / (discrepancy_->sigma * std::sqrt(samples_)) - 1};
    }
    const double used = (cost - residual * residual / 2) / lam, rounding = 1e-12 * cost / lam;
    if (budget_->rho > 0) return {log_lam, 1 - used / budget_->rho};
    return {log_lam, used > rounding ? -1.0 : 0.0};
  }

  double refine(Point point, Point last, double accuracy) {
    for (int count = 0; count < most_refinements; ++count) {
      if (std::abs(point.excess) <= accuracy) return std::exp(point.log_lam);
      const double span = point.log_lam - last.log_lam;
      if (std::abs(span) < accuracy / 10) break;
      const Point middle = at(point.log_lam - point.excess * span / (point.excess - last.excess));
      last = middle.excess * point.excess < 0 ? point : Point{last.log_lam, last.excess / 2};
      point = middle;
    }
    return std::exp(discrepancy_ != nullptr ? std::min(point.log_lam, last.log_lam)
                                            : std::max(point.log_lam, last.log_lam));
  }

  const Discrepancy* discrepancy_;
  const Budget* budget_;
  double samples_;
  std::function<Trial(double)> solve_at_;
};

}  // namespace maxsparse
