// Three solvers of ½‖y − Ax‖² + λ·TV(x) behind one interface: for a signal, for an image or a
// volume, and through an operator.
//
// Along one axis the dual follows from x, and `optimality` is its largest violation, relative to λ.
// On a grid it is the duality gap as a share of the cost or, if that is larger, the root mean
// square of what the dual leaves of the gradient, relative to λ.
#pragma once

#include "maxsparse/core/result.hpp"
#include "maxsparse/solvers/variation/chain.hpp"
#include "maxsparse/solvers/variation/grid.hpp"

namespace maxsparse::variation {

inline double root_mean_square(const Vector& v) {
  return std::sqrt(dot(v, v) / static_cast<double>(v.size()));
}

/// What a violation is measured against: λ, unless that is lost in the rounding of a gradient whose
/// terms reach `peak`.
inline double unit_of(double lam, double peak, Index size) {
  return std::max({lam, 1e-9 * peak * static_cast<double>(size), 1e-300});
}

/// Each solve starts from the last one's answer.
class PlainSolver {
 public:
  virtual ~PlainSolver() = default;

  virtual Convergence solve(const ConstVectorRef& y, double lam, Stopping stop) = 0;
  /// The optimality of x, had the last solve been given this y.
  virtual double optimality_for(const ConstVectorRef& y) = 0;
  /// Ax
  [[nodiscard]] virtual const Vector& fit() const { return x; }

  Vector x;
};

class ChainSolver final : public PlainSolver {
 public:
  /// Empty `weights` are ones.
  explicit ChainSolver(bool nonneg, Vector weights = {})
      : nonneg_(nonneg), weights_(std::move(weights)) {}

  Convergence solve(const ConstVectorRef& y, double lam, Stopping /*stop*/) override {
    prox_(y, weights_, lam_ = lam, x);
    if (nonneg_) x = x.cwiseMax(0);  // Along one axis, clipping afterwards is exact.
    return {0, 1, true};
  }

  double optimality_for(const ConstVectorRef& y) override {
    const bool is_weighted = weights_.size() > 0;
    const auto gradient = [&](Index k) { return (is_weighted ? weights_[k] : 1) * (x[k] - y[k]); };
    const Index samples = is_weighted ? static_cast<Index>(weights_.sum()) : y.size();
    return chain_violation(x, gradient, lam_, nonneg_) /
           unit_of(lam_, y.cwiseAbs().maxCoeff(), samples);
  }

 private:
  bool nonneg_;
  double lam_ = 0;
  Vector weights_;
  ChainProx prox_;
};

class GridSolver final : public PlainSolver {
 public:
  GridSolver(const ArrayShape& shape, bool nonneg) : prox_(shape, nonneg), other_(size_of(shape)) {
    x.resize(other_.size());
  }

  Convergence solve(const ConstVectorRef& y, double lam, Stopping stop) override {
    constexpr Index steps_per_check = 10;  // A check costs about as much as a step.
    y_ = y;
    unit_ = unit_of(lam, y.cwiseAbs().maxCoeff(), 1);
    prox_.begin(lam);
    for (Index done = 0, steps = 0;; steps = std::min(steps_per_check, stop.max_iter - done)) {
      prox_.advance(y.data(), steps, x);
      done += steps;
      const Slack slack = prox_.slack(x);
      combine(1, x, -1, y_, other_);
      share_ = slack.gap > 0 ? slack.gap / (dot(other_, other_) / 2 + slack.penalty) : 0;
      if (share_ <= stop.tol || done >= stop.max_iter) return {share_, done, share_ <= stop.tol};
    }
  }

  double optimality_for(const ConstVectorRef& y) override {
    other_ = y - y_;
    return std::max(share_, root_mean_square(other_) / unit_);
  }

 private:
  GridProx prox_;
  Vector y_, other_;
  double share_ = 0, unit_ = 1;
};

/// FISTA, whose prox is exact along one axis, and on a grid as good as the step needs.
class OperatorSolver final : public PlainSolver {
 public:
  /// `norm` is at least ‖A‖, and positive.
  OperatorSolver(Operator& A, double norm, const ArrayShape& shape, bool nonneg)
      : A_(A),
        step_(1 / (norm * norm)),
        nonneg_(nonneg),
        chain_(nonneg),
        fit_(Vector::Zero(A.rows())),
        residual_(A.rows()) {
    if (squeezed(shape).size() > 1) grid_.emplace(shape, nonneg);
    for (Vector* v : {&x, &previous_, &ahead_, &target_, &gradient_, &last_gradient_, &balance_}) {
      v->setZero(A.cols());
    }
  }

  Convergence solve(const ConstVectorRef& y, double lam, Stopping stop) override {
    A_.adjoint(y.data(), target_.data());
    unit_ = unit_of(lam, target_.cwiseAbs().maxCoeff(), grid_ ? 1000 : x.size());
    if (lam != lam_) slack_.gap = infinity;
    lam_ = lam;
    Convergence outcome;
    outcome.optimality = measure(y);
    double best = infinity, stalled = 0, allowance = 0.5 * stop.tol;
    for (double age = 0; outcome.optimality > stop.tol && outcome.iterations < stop.max_iter;) {
      interruption_point();
      // The gradient is affine, so it extrapolates as x does.
      const double momentum = age / (age + 3);
      combine(1 + momentum, x, -momentum, previous_, ahead_);
      combine(1 + momentum, gradient_, -momentum, last_gradient_, last_gradient_);
      combine(1, ahead_, -step_, last_gradient_, target_);
      x.swap(previous_), gradient_.swap(last_gradient_);
      shrink(allowance);
      A_.forward(x.data(), fit_.data());
      outcome.optimality = measure(y);
      ++outcome.iterations;
      combine(1, x, -1, previous_, target_);
      age = dot(ahead_, target_) < 0 ? 0 : age + 1;
      // Momentum piles up the errors of the prox, so a stall asks for a better one.
      stalled = outcome.optimality < best ? 0 : stalled + 1;
      best = std::min(best, outcome.optimality);
      if (stalled == 4) allowance /= 4, stalled = 0;
    }
    outcome.converged = outcome.optimality <= stop.tol;
    return outcome;
  }

  double optimality_for(const ConstVectorRef& y) override { return measure(y); }
  [[nodiscard]] const Vector& fit() const override { return fit_; }

 private:
  /// x ← prox(target), and `ahead_` becomes the move from it to x. `allowance` is the share
  /// of the cost by which the prox may miss.
  void shrink(double allowance) {
    constexpr Index steps_per_round = 4, most_rounds = 16;
    if (!grid_) {
      chain_.solve(target_, step_ * lam_, {});
      x.swap(chain_.x);
      return combine(1, x, -1, ahead_, ahead_);
    }
    grid_->begin(step_ * lam_);
    for (Index round = 0; round < most_rounds; ++round) {
      grid_->advance(target_.data(), steps_per_round, x);
      slack_ = grid_->slack(x);
      combine(1, x, -1, ahead_, balance_);
      // An error in the prox does no harm while it is small beside the move that it makes.
      if (slack_.gap <= std::max(dot(balance_, balance_), allowance * step_ * cost_)) break;
    }
    slack_ = {slack_.gap / step_, slack_.penalty / step_};
    ahead_.swap(balance_);
    combine(1 / step_, target_, -1 / step_, x, balance_);
  }

  double measure(const ConstVectorRef& y) {
    combine(1, fit_.data(), -1, y.data(), residual_.data(), y.size());
    A_.adjoint(residual_.data(), gradient_.data());
    cost_ = dot(residual_, residual_) / 2 + slack_.penalty;
    require(std::isfinite(cost_), "the operator must give finite products, got a cost of ", cost_);
    if (!grid_) return chain_violation(x, std::cref(gradient_), lam_, nonneg_) / unit_;
    combine(1, gradient_, 1, balance_, target_);
    return std::max(slack_.gap > 0 ? slack_.gap / cost_ : 0, root_mean_square(target_) / unit_);
  }

  Operator& A_;
  double step_, lam_ = -1, unit_ = 1, cost_ = 0;
  bool nonneg_;
  ChainSolver chain_;
  std::optional<GridProx> grid_;
  Slack slack_;
  Vector fit_, residual_, previous_, ahead_, target_, gradient_, last_gradient_;
  Vector
      balance_;  ///< The subgradient at x that the last prox found, which should cancel Aᵀ(Ax − y).
};

}  // namespace maxsparse::variation
