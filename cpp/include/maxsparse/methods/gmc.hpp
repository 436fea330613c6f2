// The generalised minimax-concave penalty of Selesnick, "Sparse regularization via convex
// analysis", with B = √(γ/λ)·A. Its minimiser is the x of the saddle point of
//
//   ½‖y − Ax‖² + λ‖x‖₁ − (γ/2)‖A(x − v)‖² − λ‖v‖₁,
//
// where both x and v meet the optimality condition of L1, each with its own correlation.
//
// Forward-backward splitting converges for steps of μ in x and μ(1 − γ)/γ in v, with μ < 2/‖A‖²:
// in that metric the operator is exactly 1/‖A‖²-cocoercive. But it spirals, so momentum would make
// it diverge. Steps of 1/(1 + √γ)² and 1/γ make its eigenvalues real, and momentum then saves up to
// nine tenths of the iterations. That has no proof, so whenever it fails to halve the residual in
// time, the plain iteration runs until it has.
//
// A StepMetric evens out columns of different norms. On an explicit matrix the Lasso is cheap even
// where they are correlated too, so each iteration solves two:
//
//   v = Lasso(z, λ/γ),    x = Lasso(y + γ(z − Av), λ),    where z is the last Ax.
//
// That is a proximal gradient step in Ax, on a function whose curvature lies between 1 − γ and 1.
// With Nesterov's momentum the error shrinks by 1 − √(1 − γ) a step, whatever A is.
#pragma once

#include "maxsparse/problem/general.hpp"

namespace maxsparse {

struct GMC {
  double gamma = 0.8;
};

class SaddlePoint {
 public:
  SaddlePoint(LinearSystem& system, Regulariser& g, double gamma)
      : system_(system),
        g_(g),
        metric_(system, g),
        gamma_(gamma),
        c_(system.A.cols()),
        gap_(system.A.rows()),
        residual_(gap_.size()) {}

  void run(Monitor& monitor, Vector& x) {
    x_.value.swap(x);
    v_.value = x_.value;
    for (Variable* variable : {&x_, &v_}) {
      variable->image.resize(gap_.size());
      system_.forward(variable->value, variable->image.data());
      variable->previous_image = variable->ahead = variable->image;
    }
    double estimate = infinity;
    accelerate(0);
    monitor.begin();
    for (Index count = 0; !monitor.finished(x_.value, estimate, [&] { return measure(); });
         ++count) {
      if (!monitor.may_settle() && metric_.adapt(x_.value))
        is_accelerated_ = false, record_ = infinity, accelerate(count);
      const double L = metric_.lipschitz();
      const double x_step = (is_accelerated_ ? 1 / std::pow(1 + std::sqrt(gamma_), 2) : 1.5) / L;
      const double v_step = (is_accelerated_ ? 1 : 1.5 * (1 - gamma_)) / (gamma_ * L);
      const double beta = is_accelerated_ ? momentum_ / (momentum_ + 3) : 0;
      for (Variable* z : {&x_, &v_})
        combine(1 + beta, z->image, -beta, z->previous_image, z->ahead);
      set_residuals(x_.ahead, v_.ahead);
      const Move dx = advance(x_, residual_, beta, x_step), dv = advance(v_, gap_, beta, v_step);
      estimate = std::max(dx.largest / x_step, dv.largest / v_step) / g_.unit;
      ++momentum_;
      const double size = std::sqrt(dx.squared / x_step + dv.squared / v_step);
      if (dx.along / x_step + dv.along / v_step < 0 || size > 2 * least_since_restart_) restart();
      least_since_restart_ = std::min(least_since_restart_, size);
      if (size <= record_ / 2) record_ = size, accelerate(count);
      if (count > deadline_) is_accelerated_ = false;
    }
    x.swap(x_.value);
  }

  void run_on_matrix(Monitor& monitor, Vector& x, bool is_warm) {
    constexpr double roughest = 1e-2;
    constexpr Index most_inner = 1000;
    auto& [outer, inner, last_v] = workspace_of(system_);
    outer.expect_series(), inner.expect_series();
    const Vector lam = weights_of(g_, x.size()), inner_lam = lam / gamma_;
    const LassoPenalty of_x{{lam.data(), true}, g_.nonneg, g_.unit};
    const LassoPenalty of_v{{inner_lam.data(), true}, g_.nonneg, g_.unit / gamma_};
    x_.value.swap(x);
    v_.value = is_warm && last_v.size() > 0 ? last_v : x_.value;
    for (Variable* z : {&x_, &v_}) z->image = z->previous_image = system_.image_of(z->value);
    x_.ahead = x_.image;
    // A move of Ax changes a correlation by at most this times its length, and mostly by far less.
    const double reach = std::sqrt(system_.energies().maxCoeff()) / g_.unit / 4;
    const double root = std::sqrt(1 - gamma_), patience = 50 + 20 / root;
    double estimate = infinity, idle = 0;
    monitor.begin();
    while (!monitor.finished(x_.value, estimate, [&] { return measure(); })) {
      const Stopping own{std::max(std::min(roughest, record_ / 10), monitor.stop.tol / 10),
                         most_inner};
      const double v_left = inner.solve(x_.ahead, of_v, own, v_.value).optimality;
      v_.image = inner.fit(v_.value);
      combine(gamma_, x_.ahead, -gamma_, v_.image, gap_);
      combine(1, system_.y, 1, gap_, residual_);
      const double x_left = outer.solve(residual_, of_x, own, x_.value).optimality;
      x_.previous_image.swap(x_.image), x_.image = outer.fit(x_.value);
      system_.products += 4;
      combine(1, x_.image, -1, x_.ahead, gap_),
          combine(1, x_.image, -1, x_.previous_image, residual_);
      momentum_ = dot(gap_, residual_) < 0 ? 0 : momentum_ + 1;
      const double beta = std::min((momentum_ - 1) / (momentum_ + 2), (1 - root) / (1 + root));
      combine(1, x_.image, std::max(beta, 0.0), residual_, x_.ahead);
      estimate = std::max({reach * std::sqrt(dot(gap_, gap_)), x_left, v_left, 1e-300});
      idle = estimate < record_ ? 0 : idle + 1, record_ = std::min(record_, estimate);
      if (idle > patience) estimate = 0;  // Rounding has the last word.
    }
    x.swap(x_.value), last_v.swap(v_.value);
  }

 private:
  struct Variable {
    Vector value, previous, image, previous_image, ahead;
  };

  void restart() { momentum_ = 0, least_since_restart_ = infinity; }

  void accelerate(Index count) {
    deadline_ = 3 * count + 200;
    if (is_accelerated_) return;
    is_accelerated_ = true;
    x_.previous = x_.value, v_.previous = v_.value;
    restart();
  }

  /// Aᴴ of `gap_` is the correlation of v, and Aᴴ of `residual_` that of x.
  void set_residuals(const Vector& Ax, const Vector& Av) {
    combine(gamma_, Ax, -gamma_, Av, gap_);
    combine(1, system_.y, -1, Ax, residual_);
    combine(1, residual_, 1, gap_, residual_);
  }

  Move advance(Variable& z, const Vector& residual, double beta, double step) {
    system_.adjoint(residual.data(), c_);
    metric_.set_step(step);
    const Move move = metric_.advance(z.value, is_accelerated_ ? z.previous : z.value, beta, c_);
    if (is_accelerated_) z.value.swap(z.previous);
    z.image.swap(z.previous_image);
    system_.forward(z.value, z.image.data());
    if (!metric_.confirm(move.squared, z.ahead.data(), z.image.data())) restart();
    return move;
  }

  Standing measure() {
    combine(1, system_.y, -1, x_.image, residual_);
    const double misfit = dot(residual_, residual_) / 2;
    set_residuals(x_.image, v_.image);
    const double cost =
        misfit + g_.value(x_.value) - g_.value(v_.value) - dot(gap_, gap_) / (2 * gamma_);
    system_.adjoint(residual_.data(), c_);
    const double worst = g_.violation(x_.value, c_);
    system_.adjoint(gap_.data(), c_);
    return {cost, std::max(worst, g_.violation(v_.value, c_))};
  }

  LinearSystem& system_;
  Regulariser& g_;
  StepMetric metric_;
  double gamma_;
  Variable x_, v_;
  Vector c_, gap_, residual_;
  bool is_accelerated_ = false;
  double momentum_ = 0, least_since_restart_ = infinity, record_ = infinity;
  Index deadline_ = 0;
};

inline void run(GeneralProblem& problem, const GMC& method) {
  require(method.gamma >= 0 && method.gamma < 1, "gamma must be in [0, 1), got ", method.gamma);
  Regulariser g = problem.regulariser(penalties::L1());
  if (method.gamma < 1e-12) return problem.minimise(std::move(g), Solver::automatic);
  SaddlePoint saddle(problem.system, g, method.gamma);
  if (needs::l1_on_columns(problem.system.A, g) == nullptr) {
    saddle.run_on_matrix(problem.monitor, problem.x, problem.has_start);
  } else {
    saddle.run(problem.monitor, problem.x);
  }
  problem.cost = problem.monitor.standing.cost;
}

}  // namespace maxsparse
