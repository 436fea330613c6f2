// The least ‖x‖₁ with Ax = y, for any operator, by the method of multipliers: Yin, Osher, Goldfarb
// and Darbon, "Bregman iterative algorithms for ℓ1-minimization with applications to compressed
// sensing". Each round solves the Lasso for the data y + λw, and then adds (y − Ax)/λ to w.
//
// The Lasso's optimality condition then says that Aᴴw is a subgradient of ‖x‖₁. Together with Ax =
// y that proves x optimal, so the optimality reported is the worse of that violation and ‖y −
// Ax‖/‖y‖.
#pragma once

#include "maxsparse/estimate/atoms.hpp"
#include "maxsparse/tasks/solve_at.hpp"

namespace maxsparse {

class BasisPursuit {
 public:
  /// The data must outlive this.
  BasisPursuit(const Observed& data, Lasso method, FitOptions options)
      : data_(data), method_(method), options_(std::move(options)), y_norm_(data.y.norm()) {}

  /// The answer's λ is zero, and its cost ‖x‖₁.
  Solution operator()(Vector start) {
    const double tol = options_.stop.tol, goal = std::max(residual_share * tol, 1e-14);
    const double top = largest_lam(data_, 1);
    FitOptions own = options_;
    own.refit = Refit::none, own.until_settled = false, own.stop.tol = std::max(tol, first_tol);
    Vector w = Vector::Zero(data_.y.size());
    Solution solution;
    solution.x = std::move(start);
    double lam = top > 0 ? first_lam * top : 1, last = 1, misfit = 1;
    for (int round = 0; round < most_rounds; ++round) {
      const Observed shifted(data_.model, data_.gapped() + lam * w, true);
      take_round(solution, shifted, lam, own);
      const Vector residual = residual_of(solution.fit);
      misfit = relative(residual);
      const bool is_slow = misfit > last / 5, is_stuck = is_slow && lam <= least_lam * top;
      if (solution.optimality <= tol && misfit <= (is_stuck ? tol : goal)) break;
      if (misfit > tol && is_slow && (top == 0 || lam < first_check * top))
        require_reach(residual, solution.x);
      if (solution.stop == Stop::callback || own.stop.max_iter == 0) break;
      w += residual / lam;
      if (is_slow && misfit > goal && top > 0) lam = std::max(lam / 10, least_lam * top);
      own.stop.tol = std::max(tol, std::min(own.stop.tol, is_stuck ? 0 : 100 * misfit));
      last = misfit;
    }
    misfit = prune(solution, misfit, goal);
    solution.optimality = std::max(solution.optimality, misfit);
    solution.converged = solution.optimality <= tol;
    solution.stop = why_stopped(solution, tol, solution.stop == Stop::callback);
    solution.lam = 0, solution.cost = norm_of(solution.x);
    return solution;
  }

 private:
  /// x is less certain than Ax, so the residual is taken this far below the tolerance.
  static constexpr double residual_share = 1e-3;
  /// λ over the one that empties x. It falls whenever the residual does not, until rounding would
  /// blur w.
  static constexpr double first_lam = 1e-2, first_check = 2e-5, least_lam = 1e-8;
  static constexpr double first_tol = 1e-2;
  static constexpr int most_rounds = 60;

  /// The rounds share one budget of iterations, and one history.
  void take_round(Solution& solution, const Observed& shifted, double lam, FitOptions& own) const {
    Solution next = solve_at(shifted, lam, method_, own, std::move(solution.x));
    own.stop.max_iter = std::max<Index>(own.stop.max_iter - next.iterations, 0);
    next.iterations += solution.iterations;
    next.history.insert(next.history.begin(), solution.history.begin(), solution.history.end());
    solution = std::move(next);
  }

  [[nodiscard]] Vector residual_of(const Vector& fit) const {
    Vector residual = data_.y - fit;
    if (data_.has_gaps()) residual.array() *= data_.mask.array();
    return residual;
  }

  [[nodiscard]] double relative(const Vector& residual) const {
    return y_norm_ > 0 ? residual.norm() / y_norm_ : residual.norm() > 0 ? 1 : 0;
  }

  /// No x can lower a residual that is at right angles to every column.
  void require_reach(const Vector& residual, const Vector& x) {
    constexpr double right_angle = 1e-7;  // As a cosine.
    Operator& A = *data_.model.whole;
    if (norms_.size() == 0) norms_ = column_norms(A);
    Vector pull = analysis_magnitudes(A, residual);
    if (options_.nonneg) A.adjoint(residual.data(), pull.data());
    const double limit = right_angle * residual.norm();
    for (Index n = 0; n < pull.size(); ++n) {
      const double own = options_.nonneg && x[n] > 0 ? std::abs(pull[n]) : pull[n];
      if (own > limit * norms_[n]) return;
    }
    refuse("sigma must be at least ", residual.norm() / std::sqrt(static_cast<double>(data_.count)),
           ", the residual of least squares, got 0: no ", options_.nonneg ? "non-negative " : "",
           "x fits y exactly");
  }

  /// Columns that served only to find w are left with values of rounding. Returns the new misfit.
  double prune(Solution& solution, double misfit, double goal) const {
    const double trace = goal * solution.x.cwiseAbs().maxCoeff();
    Vector x = solution.x, fit(solution.fit.size());
    for (double& value : x) value = std::abs(value) > trace ? value : 0;
    data_.model.whole->forward(x.data(), fit.data());
    const double pruned = relative(residual_of(fit));
    if (pruned > std::max(misfit, std::min(10 * goal, options_.stop.tol))) return misfit;
    solution.x.swap(x), solution.fit.swap(fit);
    return pruned;
  }

  [[nodiscard]] double norm_of(const Vector& x) const {
    const Operator& A = *data_.model.whole;
    const Coordinates layout(A);
    return Regulariser(layout, A.unfolded(), penalties::L1(), 1, false, [] { return 1.0; })
        .value(x);
  }

  const Observed& data_;
  const Lasso method_;
  const FitOptions options_;
  const double y_norm_;
  Vector norms_;
};

}  // namespace maxsparse
