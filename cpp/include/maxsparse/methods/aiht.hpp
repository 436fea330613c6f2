// Least squares with at most k spikes: Blumensath, "Accelerated iterative hard thresholding".
//
// A step keeps the k largest entries of x + μ·c, with c = Aᵀ(y − Ax) and the μ that is best on the
// current support. If the support changes, μ is halved until the cost is sure to fall. Two exact
// line searches, away from each of the last two iterates, then speed it up (double
// over-relaxation).
#pragma once

#include <algorithm>
#include <functional>

#include "maxsparse/problem/problem.hpp"

namespace maxsparse {

class HardThresholding {
 public:
  HardThresholding(Problem& problem, Index k) : problem_(problem), k_(k), c_(problem.x.size()) {}

  /// Ends at least squares on a support that a step leaves as it is. The optimality is the largest
  /// |c| on the support, relative to the largest at the start.
  Convergence run(Stopping stop) {
    const Vector& x = problem_.x;
    correlate();
    const double unit = largest_magnitude(c_);
    if (unit == 0 || k_ == 0) return {};
    Vector last = x, older = x;
    Convergence outcome{0, 0, false};
    for (Index steady = 0; outcome.iterations < stop.max_iter; ++outcome.iterations) {
      interruption_point();
      const bool is_settled = steady == patience;
      if (is_settled) problem_.refit();
      const double misfit = problem_.misfit();
      const Vector next = step(is_settled);
      if (is_settled && same_support(next, x)) {
        outcome.converged = true;
        break;
      }
      older.swap(last);
      last = x;
      problem_.assign(0, next);
      if (outcome.iterations >= 2) over_relax(last, older);
      // Once the fit is exact, rounding alone shuffles the smallest entries.
      const bool is_idle = misfit - problem_.misfit() <= 1e-15 * problem_.data_energy();
      if (is_settled && is_idle) {
        outcome.converged = true;
        break;
      }
      steady = !is_settled && (is_idle || same_support(last, x)) ? steady + 1 : 0;
    }
    problem_.correlate(0, c_);
    outcome.optimality = outcome.iterations == 0 ? 1 : largest_magnitude(pull_on_support()) / unit;
    return outcome;
  }

 private:
  /// Steps on one support, after which its amplitudes are solved for.
  static constexpr Index patience = 6;

  /// Nothing pulls on a column that is held at zero.
  void correlate() {
    problem_.correlate(0, c_);
    for (const Index n : problem_.held) c_[n] = 0;
  }

  static bool same_support(const Vector& a, const Vector& b) {
    const auto are_alike = [](double p, double q) { return (p != 0) == (q != 0); };
    return std::equal(a.data(), a.data() + a.size(), b.data(), are_alike);
  }

  [[nodiscard]] Vector pull_on_support() const {
    Vector pull(c_.size());
    for (Index n = 0; n < c_.size(); ++n) pull[n] = problem_.x[n] != 0 ? c_[n] : 0;
    return pull;
  }

  /// start + factor·direction
  static Vector moved(const Vector& start, double factor, const Vector& direction) {
    Vector sum(start.size());
    combine(1, start, factor, direction, sum);
    return sum;
  }

  /// Of equal entries, the first ones stay.
  Vector largest(Vector values) {
    sizes_.resize(values.size());
    for (Index n = 0; n < values.size(); ++n) {
      values[n] = problem_.nonneg ? std::max(values[n], 0.0) : values[n];
      sizes_[n] = std::abs(values[n]);
    }
    if (count_non_zeros(values) <= k_) return values;
    std::nth_element(sizes_.data(), sizes_.data() + k_ - 1, sizes_.data() + sizes_.size(),
                     std::greater<>());
    const double level = sizes_[k_ - 1];
    Index ties =
        k_ - std::count_if(sizes_.data(), sizes_.data() + k_, [=](double s) { return s > level; });
    for (Index n = 0; n < values.size(); ++n) {
      const double size = std::abs(values[n]);
      if (size < level || (size == level && ties-- <= 0)) values[n] = 0;
    }
    return values;
  }

  /// At least squares the gradient on the support is only rounding, so μ stays as it was.
  Vector step(bool is_settled) {
    const Vector& x = problem_.x;
    correlate();
    const Vector gradient = count_non_zeros(x) == 0 ? largest(c_) : pull_on_support();
    const double curvature = is_settled ? 0 : problem_.energy_of(gradient);
    if (curvature > 0) mu_ = squared_norm(gradient) / curvature;
    for (;; mu_ /= 2) {
      interruption_point();
      Vector next = largest(moved(x, mu_, c_));
      if (same_support(next, x)) return next;
      const Vector change = moved(next, -1, x);
      if (!(mu_ * problem_.energy_of(change) > 0.99 * squared_norm(change))) return next;
    }
  }

  void over_relax(const Vector& last, const Vector& older) {
    const Vector plain = problem_.x;
    const double misfit = problem_.misfit();
    for (const Vector* from : {&last, &older}) {
      const Vector direction = moved(problem_.x, -1, *from);
      const double curvature = problem_.energy_of(direction);
      problem_.correlate(0, c_);
      const Vector best =
          moved(problem_.x, curvature > 0 ? dot(c_, direction) / curvature : 0, direction);
      problem_.assign(0, from == &last ? best : largest(best));
    }
    if (!(problem_.misfit() < misfit)) problem_.assign(0, plain);
  }

  Problem& problem_;
  Index k_;
  double mu_ = 0;
  Vector c_, sizes_;
};

/// At most k spikes. It has no use for a finite λ, or for a start.
struct AIHT {
  Index k = 0;
};

inline void run(Problem& problem, const AIHT& method) {
  require(method.k >= 0, "k must not be negative, got ", method.k);
  problem.begin_search(false);
  if (problem.list_support() > 0) problem.assign(0, Vector::Zero(problem.x.size()));
  problem.end_search({HardThresholding(problem, method.k).run(problem.limits())});
}

}  // namespace maxsparse
