// Minimises ½‖y − Ax‖² + Σ λₙ|xₙ| for an explicit matrix: a small dense one on its whole Gram
// matrix, which then serves every y and λ that follow, and any other by working sets.
//
// The form depends on the shape of A and not on how many y there are, and what is kept from before
// a restart() changes no bit of an answer. So a y has the same answer alone and in a batch.
#pragma once

#include "maxsparse/core/result.hpp"
#include "maxsparse/solvers/general/whole_gram.hpp"
#include "maxsparse/solvers/general/working_sets.hpp"

namespace maxsparse {

/// A workspace for one thread. A must outlive it, and not change.
class MatrixLasso {
 public:
  explicit MatrixLasso(operators::ExplicitMatrix& A) : p_(A), whole_(p_), sets_(p_) {}
  MatrixLasso(const MatrixLasso&) = delete;
  MatrixLasso& operator=(const MatrixLasso&) = delete;

  /// Call between problems that have nothing to do with each other.
  void restart() { is_series_ = false, whole_.forget(), sets_.forget(); }
  /// Many solves follow, each from the answer before it, so a Gram matrix is worth its price.
  void expect_series() { is_series_ = true; }
  static constexpr Index shortest_series = 3;

  /// From x, which has one value for each column.
  Convergence solve(const ConstVectorRef& y, const LassoPenalty& penalty, Stopping stop,
                    Vector& x) {
    begin(y, penalty, x);
    for (Index iterations = 0;; ++iterations) {
      const double optimality = measure(x);
      if (optimality <= stop.tol || iterations >= stop.max_iter || is_stalled())
        return {optimality, iterations, optimality <= stop.tol};
      improve(x, stop.tol);
    }
  }

  // The steps of solve(), for a caller that watches them.

  void begin(const ConstVectorRef& y, const LassoPenalty& penalty, Vector& x) {
    p_.set(y, penalty, x);
    is_whole() ? whole_.begin(is_series_) : sets_.begin(is_series_ && p_.A.is_dense());
    clear_records();
  }

  /// The largest violation of the optimality condition, relative to λ.
  double measure(const Vector& x) {
    interruption_point();
    const double worst = is_whole() ? whole_.measure(x) : sets_.measure(x);
    knows_fit_ = !is_whole();
    if (is_whole() && !whole_.is_at_rest()) return worst;
    const double cost = (is_whole() ? whole_.rough_misfit(x) : misfit()) + p_.penalty_of(x);
    idle_ = cost < least_cost_ || worst < least_worst_ ? 0 : idle_ + 1;
    least_cost_ = std::min(cost, least_cost_), least_worst_ = std::min(worst, least_worst_);
    if (idle_ > 0) p_.floor = 0;
    return worst;
  }

  /// Whether rounding has had the last word.
  [[nodiscard]] bool is_stalled() const { return idle_ > 5; }

  /// Call after measure().
  void improve(Vector& x, double tol) {
    if (is_whole()) return whole_.improve(x, tol);
    const bool had_trimmed = sets_.has_trimmed();
    sets_.improve(x, tol);
    // The way back down from a trim is no stall.
    if (sets_.has_trimmed() != had_trimmed) clear_records();
  }

  /// Ax, and the cost, at the x that was measured last.
  const Vector& fit(const Vector& x) {
    if (!std::exchange(knows_fit_, true)) p_.find_support(x), p_.compute_fit(x);
    return p_.fit;
  }
  double cost(const Vector& x) { return fit(x), misfit() + p_.penalty_of(x); }

  /// A column of the whole Gram matrix costs a product with A. That is cheap if A fits the cache,
  /// and little more than a column of a working set's if A has few columns. This form leaves Ax
  /// undone until fit() is called.
  [[nodiscard]] bool is_whole() const {
    constexpr Index cached_entries = Index{1} << 18, few = 128, many = 1024;
    const Index rows = p_.A.rows(), cols = p_.A.cols();
    if (!p_.A.is_dense() || cols > LassoProblem::most_active) return false;
    return cols <= few || (cols <= many && rows * cols <= cached_entries) ||
           (is_series_ && cols <= rows);
  }

  [[nodiscard]] operators::ExplicitMatrix& matrix() const { return p_.A; }

 private:
  void clear_records() { idle_ = 0, least_cost_ = least_worst_ = infinity; }
  [[nodiscard]] double misfit() const { return dot(p_.residual, p_.residual) / 2; }

  LassoProblem p_;
  WholeGram whole_;
  WorkingSets sets_;
  bool is_series_ = false, knows_fit_ = false;
  Index idle_ = 0;
  double least_cost_ = 0, least_worst_ = 0;
};

/// What the runs on one matrix share. GMC has an inner Lasso, and its minimiser.
struct LassoWorkspace {
  explicit LassoWorkspace(operators::ExplicitMatrix& A) : outer(A), inner(A) {}

  void restart() { outer.restart(), inner.restart(), inner_x.resize(0); }

  MatrixLasso outer, inner;
  Vector inner_x;
};

/// Null unless A is an explicit matrix.
inline std::shared_ptr<LassoWorkspace> lasso_workspace(Operator& A) {
  auto* matrix = dynamic_cast<operators::ExplicitMatrix*>(&A);
  return matrix != nullptr ? std::make_shared<LassoWorkspace>(*matrix) : nullptr;
}

}  // namespace maxsparse
