// Minimises ½xᵀGx − bᵀx + Σ λₙφ(|xₙ|; aₙ) over a working set, where G is a band or a chain
// and the cost convex.
//
// Coordinate descent decides which unknowns are zero and which sign the others have. It crawls when
// columns are correlated, so a Newton step on the non-zeros, one linear solve, finds their values.
#pragma once

#include <array>

#include "maxsparse/linalg/band_ldlt.hpp"
#include "maxsparse/linalg/chain_matrix.hpp"
#include "maxsparse/solvers/separable_penalty.hpp"

namespace maxsparse {

class RestrictedSolver {
 public:
  /// Improves `x` until its violation is at most `tol`, or for a few rounds. `correlation` is
  /// b − Gx on entry. Both have G.size() entries.
  template <class Gram>
  void solve(const Gram& G, const SeparablePenalty& penalty, const double* correlation, double* x,
             double tol) {
    load(G.size(), correlation, x);
    bool are_signs_right = false;
    for (int round = 0; round < 8; ++round) {
      if (!are_signs_right) descend_coordinates(G, penalty), linearise(G.size(), penalty);
      const bool is_quick = newton_step(G, penalty, Drop::many);
      if (!is_quick) linearise(G.size(), penalty), newton_step(G, penalty, Drop::one);
      linearise(G.size(), penalty);
      const auto [of_non_zeros, of_zeros] = violations(G.size(), penalty);
      if (std::max(of_non_zeros, of_zeros) <= tol) break;
      are_signs_right = is_quick && of_zeros <= tol;
    }
    std::copy_n(x_.data(), G.size(), x);
  }

  /// Only a few sweeps of coordinate descent, for which a rough G is good enough.
  void improve(const BandMatrix& G, const SeparablePenalty& penalty, const double* correlation,
               double* x) {
    load(G.size(), correlation, x);
    for (int sweep = 0; sweep < 5; ++sweep) descend_coordinates(G, penalty);
    std::copy_n(x_.data(), G.size(), x);
  }

 private:
  /// How a Newton step deals with unknowns that would change sign.
  enum class Drop : bool {
    many,  ///< Zero the first to cross in each neighbourhood. Quick, and nearly always downhill.
    one,   ///< Stop at the first crossing of all. Always downhill.
  };

  void load(Index size, const double* correlation, const double* x) {
    for (auto* buffer : {&x_, &c_, &move_, &product_, &step_}) buffer->assign(padded(size), 0.0);
    gradient_.resize(size), curvature_.resize(size);
    reach_zero_.resize(size);
    std::copy_n(x, size, x_.data());
    std::copy_n(correlation, size, c_.data());
  }

  /// The penalty's first two derivatives at x, where it is not zero.
  void linearise(Index size, const SeparablePenalty& penalty) {
    for (Index n = 0; n < size; ++n) {
      const double x = x_[n], gradient = penalty.gradient(n, x),
                   curvature = penalty.curvature(n, x);
      gradient_[n] = x == 0 ? 0 : gradient;
      curvature_[n] = x == 0 ? infinity : curvature;
    }
  }

  [[nodiscard]] std::array<double, 2> violations(Index size,
                                                 const SeparablePenalty& penalty) const {
    double of_non_zeros = 0, of_zeros = 0;
    for (Index n = 0; n < size; ++n) {
      const double lam = penalty.lam[n], scale = lam > 0 ? lam : penalty.unit;
      if (x_[n] != 0) of_non_zeros = std::max(of_non_zeros, std::abs(c_[n] - gradient_[n]) / scale);
      if (x_[n] == 0) of_zeros = std::max(of_zeros, (penalty.pull(c_[n]) - lam) / scale);
    }
    return {of_non_zeros, of_zeros};
  }

  /// One sweep of exact coordinate minimisation.
  template <class Gram>
  void descend_coordinates(const Gram& G, const SeparablePenalty& penalty) {
    const auto minimise = [&](Index n, double c) {
      const double step = 1 / G.diagonal(n);
      const double next = G.diagonal(n) > 1e-200 ? penalty.prox(n, x_[n] + step * c, step) : 0;
      return move_[n] = next - std::exchange(x_[n], next);
    };
    G.sweep(c_.data(), minimise, move_.data());
  }

  BandLdlt& hessian(const BandMatrix& /*G*/) { return band_hessian_; }
  ChainLdlt& hessian(const ChainMatrix& /*G*/) { return chain_hessian_; }

  /// Minimises the quadratic model of the cost over the non-zeros, with their signs held, and moves
  /// towards that point. Returns whether the cost fell.
  template <class Gram>
  bool newton_step(const Gram& G, const SeparablePenalty& penalty, Drop drop) {
    const Index size = G.size();
    std::fill_n(move_.begin(), size, 0.0), std::fill_n(product_.begin(), size, 0.0);
    ridge_ = 0;
    for (Index changed = 0; changed < size;) {
      interruption_point();
      factor(G, changed);
      for (Index n = 0; n < size; ++n) {  // Minus the model's gradient at x + move.
        step_[n] = curvature_[n] == infinity
                       ? 0
                       : c_[n] + product_[n] - gradient_[n] - curvature_[n] * move_[n];
      }
      hessian(G).solve(step_.data());
      changed = advance(G, penalty, drop);
      std::fill(product_.begin(), product_.end(), 0.0);
      G.subtract_product(move_.data(), product_.data());
    }
    // A short step after dropping many means that the wrong ones went. After dropping one at a time
    // it means that the Hessian is nearly singular, at the edge of convexity, and it is still
    // right.
    return search_line(size, penalty, drop == Drop::many ? 0.3 : 1e-12);
  }

  /// Factors the Hessian. Dependent columns make it singular; a small ridge then gives a step that
  /// runs along the null space until it meets a zero.
  template <class Gram>
  void factor(const Gram& G, Index changed) {
    const auto shift = [&](Index n) { return curvature_[n] + (1e-14 + ridge_) * G.diagonal(n); };
    while (hessian(G).factor_from(changed, G, shift) < G.size()) {
      ridge_ = std::max(1e-12, 100 * ridge_);
      if (ridge_ > 1e6) throw std::runtime_error("the Hessian of the cost is not finite");
      changed = 0;
    }
  }

  /// Adds the step to move_, or else pins unknowns that it would carry through zero. Returns the
  /// first index pinned, or the size if the whole step was taken.
  template <class Gram>
  Index advance(const Gram& G, const SeparablePenalty& penalty, Drop drop) {
    const Index size = G.size();
    double first = 1;
    for (Index n = 0; n < size; ++n) {
      const double at = x_[n] + move_[n];
      const bool crosses = (at + step_[n]) * x_[n] < 0 && penalty.has_corner(n);
      reach_zero_[n] = crosses ? -at / step_[n] : infinity;
      first = std::min(first, reach_zero_[n]);
    }
    const double taken = first == 1 || drop == Drop::one ? first : 0;
    for (Index n = 0; n < size; ++n) move_[n] += taken * step_[n];

    Index changed = size;
    for (Index n = size - 1; n >= 0; --n) {
      if (reach_zero_[n] == infinity) continue;
      if (drop == Drop::one ? reach_zero_[n] > first : !crosses_before_neighbours(G, n)) continue;
      move_[n] = -x_[n];
      curvature_[n] = infinity;
      changed = n;
    }
    return changed;
  }

  /// Pinning one of two strongly correlated unknowns often saves the other, so the later one waits.
  template <class Gram>
  [[nodiscard]] bool crosses_before_neighbours(const Gram& G, Index n) const {
    constexpr Index radius = 4;
    for (Index m = std::max<Index>(0, n - radius); m < std::min(G.size(), n + radius + 1); ++m) {
      const Index column = std::min(m, n), lag = std::abs(m - n);
      if (reach_zero_[m] < reach_zero_[n] &&
          std::abs(G.below(column, lag)) > 0.2 * G.diagonal(column)) {
        return false;
      }
    }
    return true;
  }

  /// Takes the longest of move, move/2, …, that lowers the true cost. product_ holds −G·move.
  bool search_line(Index size, const SeparablePenalty& penalty, double shortest) {
    const double linear = -padded_dot(move_.data(), c_.data(), size);
    const double quadratic = -padded_dot(move_.data(), product_.data(), size) / 2;
    const auto is_downhill = [&](double t) {
      double change = t * (linear + t * quadratic);
      double noise = 0;  // What rounding x + t·move alone can do to the penalty.
      for (Index n = 0; n < size; ++n) {
        if (move_[n] == 0) continue;
        change += penalty.increase(n, x_[n], x_[n] + t * move_[n]);
        noise += 4e-16 * penalty.lam[n] * std::abs(x_[n]);
      }
      return change <= noise;
    };
    // No sign changes, so the concave penalty lies below its tangent, which is cheaper to try.
    const double slope = dot(gradient_.data(), move_.data(), size);
    double t = 1;
    if (!(linear + quadratic + slope < 0)) {
      while (t > shortest && !is_downhill(t)) t /= t > 0.1 ? 2 : 8;
    }
    if (t <= shortest) return false;
    for (Index n = 0; n < size; ++n) {
      x_[n] += t * move_[n];
      c_[n] += t * product_[n];
    }
    return true;
  }

  BandLdlt band_hessian_;
  ChainLdlt chain_hessian_;
  double ridge_ = 0;
  Buffer<double> gradient_, x_, c_, move_, product_, step_;
  Buffer<double> curvature_;   ///< λφ″, or infinity for an unknown that is held where it is.
  Buffer<double> reach_zero_;  ///< The share of the step at which each unknown reaches zero.
};

}  // namespace maxsparse
