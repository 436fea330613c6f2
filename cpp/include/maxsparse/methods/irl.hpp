// A stationary point of ½‖y − Ax‖² + Σ λₙ|xₙ|ᵖ, by rounds that each replace the penalty by a convex
// function that touches it from above: its tangent (IRL1), or a parabola (IRL2).
//
// The slope is infinite at zero, so zeros stay. The start is therefore L1, weighted by the slope at
// the amplitude u where the two terms balance: Gₙₙu² = λuᵖ.
//
// A spike on the verge of vanishing takes hundreds of rounds. So a long x is settled in overlapping
// windows, where only its neighbours wait for it, and time stays proportional to the length.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/problem/problem.hpp"

namespace maxsparse {

class Reweighting {
 public:
  Reweighting(Problem& problem, const Vector& lam, double p, bool uses_parabolas)
      : problem_(problem), lam_(lam), p_(p), uses_parabolas_(uses_parabolas) {
    require(p > 0 && p <= 1, "p must be in (0, 1], got ", p);
  }

  /// The optimality is the largest violation on the support, relative to the penalty's slope. A
  /// sweep counts as many iterations as its slowest window took.
  SearchOutcome run(Stopping stop) {
    const Index size = lam_.size(), overlap = std::max<Index>(128, 2 * problem_.reach());
    const Index span = 8 * overlap;
    SearchOutcome outcome{start(stop)};
    if (!outcome.converged) {
      outcome.optimality = std::max(outcome.optimality, assess(0, size));
      outcome.penalty = penalty_;
      return outcome;
    }
    for (bool is_moving = true;;) {
      outcome.optimality = assess(0, size);
      outcome.penalty = penalty_;
      outcome.converged = outcome.optimality <= stop.tol;
      if (outcome.converged || !is_moving || outcome.iterations >= stop.max_iter) return outcome;
      is_moving = improve(0, stop, outcome.iterations);
      const Index before = outcome.iterations;
      for (Index begin = 0, end = 0; size > 2 * span && end < size; begin = end - overlap) {
        end = std::min(size, begin + span);
        Index used = before;
        while (used < stop.max_iter && assess(begin, end) > stop.tol) {
          if (!improve(begin, stop, used)) break;
        }
        outcome.iterations = std::max(outcome.iterations, used);
      }
      // The further unknowns catch up with what the windows did.
      if (size > 2 * span) problem_.assign(0, Vector(problem_.x));
    }
  }

 private:
  Convergence start(Stopping stop) {
    const Vector& energy = problem_.column_energy();
    weights_ = lam_;
    for (Index n = 0; p_ < 1 && n < lam_.size(); ++n) {
      if (n > 0 && lam_[n] == lam_[n - 1] && energy[n] == energy[n - 1]) {
        weights_[n] = weights_[n - 1];
      } else if (problem_.is_faint(n)) {
        weights_[n] = infinity;
      } else {
        weights_[n] = p_ * energy[n] * std::pow(lam_[n] / energy[n], 1 / (2 - p_));
      }
    }
    unit_ = weight_unit(problem_, weights_);
    return problem_.solve_l1(0, weights_, unit_, {stop.tol / 2, stop.max_iter});
  }

  /// Sets c_, weights_, support_ and penalty_ for a range of x, and returns its violation.
  double assess(Index begin, Index end) {
    interruption_point();
    c_.resize(end - begin);
    weights_.resize(end - begin);
    problem_.correlate(begin, c_);
    support_.clear();
    penalty_ = 0;
    double worst = 0;
    for (Index n = begin; n < end; ++n) {
      const double x = problem_.x[n];
      double& slope = weights_[n - begin];
      slope = lam_[n] > 0 || problem_.is_faint(n) ? infinity : 0;
      if (x == 0) continue;
      support_.push_back(n);
      const double value = lam_[n] * std::pow(std::abs(x), p_);
      penalty_ += value;
      slope = p_ * value / std::abs(x);
      worst = std::max(
          worst, std::abs(c_[n - begin] - std::copysign(slope, x)) / (slope > 0 ? slope : unit_));
    }
    return worst;
  }

  /// One round on the range last assessed. Returns whether another could get further.
  bool improve(Index begin, Stopping stop, Index& iterations) {
    if (uses_parabolas_) return ++iterations, regress(begin);
    const Convergence step =
        problem_.solve_l1(begin, weights_, unit_, {stop.tol / 2, stop.max_iter - iterations});
    iterations += std::max<Index>(1, step.iterations);
    return step.converged;
  }

  /// The parabola's curvature is slope/|x|, which makes the round a ridge regression.
  bool regress(Index begin) {
    const Vector &x = problem_.x, &energy = problem_.column_energy();
    Vector shift(length(support_)), step(shift.size()), next = x.segment(begin, c_.size());
    for (Index i = 0; i < step.size(); ++i) {
      const Index n = support_[i];
      shift[i] = weights_[n - begin] / std::abs(x[n]);
      step[i] = c_[n - begin] - shift[i] * x[n];
    }
    problem_.solve_on(support_, shift, step, next.size() == x.size());
    bool has_moved = false;
    for (Index i = 0; i < step.size(); ++i) {
      const Index n = support_[i];
      const double value = x[n] + step[i];
      // A value never reaches zero by itself. This one is negligible, and still shrinking.
      const bool is_lost = shift[i] > 1e4 * energy[n] && std::abs(value) < 0.999 * std::abs(x[n]);
      next[n - begin] = is_lost || (problem_.nonneg && value < 0) ? 0 : value;
      has_moved = has_moved || std::abs(step[i]) > 1e-14 * std::abs(value);
    }
    problem_.assign(begin, next);
    return has_moved;
  }

  Problem& problem_;
  const Vector& lam_;
  double p_;
  bool uses_parabolas_;
  double unit_ = 0, penalty_ = 0;
  Vector c_, weights_;
  Buffer<Index> support_;
};

/// The penalty λ·|x|ᵖ, by reweighted L1 or by reweighted least squares.
struct Reweighted {
  double p = 0.7;
};
struct IRL1 : Reweighted {};
struct IRL2 : Reweighted {};

inline void reweight(Problem& problem, double p, bool uses_parabolas) {
  const Vector lam = problem.all_lam();
  problem.begin_search(false);
  problem.end_search(Reweighting(problem, lam, p, uses_parabolas).run(problem.limits()));
}

inline void run(Problem& problem, const IRL1& method) { reweight(problem, method.p, false); }
inline void run(Problem& problem, const IRL2& method) { reweight(problem, method.p, true); }

}  // namespace maxsparse
