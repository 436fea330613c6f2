// The one interface that a method sees: ½‖y − Ax‖² + penalty(x), and its current solution. It has a
// banded form for a blur (banded.hpp) and a general one for any operator (general.hpp).
//
// A problem may have further unknowns, such as an offset. They follow a change to the whole of x,
// and are held during a change to a part.
#pragma once

#include "maxsparse/bounds/feasibility.hpp"
#include "maxsparse/core/result.hpp"
#include "maxsparse/linalg/index_list.hpp"
#include "maxsparse/penalties/concavity.hpp"
#include "maxsparse/solvers/solver.hpp"

namespace maxsparse {

struct SearchOutcome : Convergence {
  double penalty = 0;  ///< The cost less the misfit.
};

class Problem {
 public:
  virtual ~Problem() = default;

  // Convex costs, each minimised from the current x. They share one budget of iterations.

  [[nodiscard]] virtual double lam_at(Index n) const = 0;
  [[nodiscard]] virtual bool can_continue() const = 0;
  virtual void minimise_l1(Solver solver) = 0;
  /// With the penalty Σ λₙ·φ(xₙ; aₙ), and x held at zero outside `positions`.
  virtual void minimise_on(Concavity concavity, Solver solver) = 0;

  // Proven bounds r with diag(r) ⪯ G = AᵀA on `positions`. Each is valid until the next.

  /// Call first. It sets `a` to zero.
  virtual void begin_bounds(Solver solver) = 0;
  /// `positions` lists every column.
  virtual const double* bound_of_all(const Bound& bound) = 0;
  /// `positions` is the support of x, and lies within those of the call before.
  virtual const double* bound_of_support(const Bound& bound) = 0;

  // What a search on a non-convex cost works with. A and y must be real.

  /// Call first. Single changes are judged by exact column norms; other moves do with an estimate.
  virtual void begin_search(bool needs_exact_norms) = 0;
  virtual void end_search(const SearchOutcome& outcome) = 0;
  /// λ of every column. The search's own solves may overwrite what this reads.
  [[nodiscard]] virtual Vector all_lam() const = 0;
  [[nodiscard]] virtual Stopping limits() const = 0;
  /// ‖y‖², ½‖y − Ax‖² and ‖Av‖²
  [[nodiscard]] virtual double data_energy() const = 0;
  [[nodiscard]] virtual double misfit() const = 0;
  virtual double energy_of(const Vector& v) = 0;
  /// The diagonal of G.
  virtual const Vector& column_energy() = 0;
  /// Whether column n is too weak to hold a spike.
  virtual bool is_faint(Index n) = 0;
  /// Columns this far apart are nearly orthogonal.
  [[nodiscard]] virtual Index reach() const = 0;
  /// Aᵀ(y − Ax), and column j of G, each from entry `begin` on.
  virtual void correlate(Index begin, VectorRef out) = 0;
  virtual void gram_column(Index j, Index begin, VectorRef out) = 0;
  /// Sets the entries of x from `begin` on.
  virtual void assign(Index begin, const Vector& values) = 0;
  /// values ← (G + diag(shift))⁻¹·values on those columns.
  virtual void solve_on(const Buffer<Index>& columns, const Vector& shift, Vector& values,
                        bool is_whole) = 0;
  /// Weighted L1 for the entries from `begin` on. An infinite weight holds a zero, and `unit`
  /// stands in for a zero one.
  virtual Convergence solve_l1(Index begin, const Vector& weights, double unit, Stopping stop) = 0;
  /// Least squares on the support of x.
  virtual void refit() = 0;

  /// Sets `positions` to the support of x, and returns its size.
  Index list_support() {
    list_.non_zeros(x.data(), x.size(), positions);
    return length(positions);
  }

  Buffer<Index> positions;
  Buffer<Index> held;  ///< The columns whose λ was given as infinite. Valid after begin_search().
  Vector x;
  Vector a;         ///< The non-convexity of the last convex problem.
  double peak = 1;  ///< About the largest magnitude in y.
  bool nonneg = false;

 protected:
  Problem() = default;
  Problem(Problem&&) = default;

 private:
  IndexLister list_;
};

/// Stands in for a zero weight as the scale of a violation.
inline double weight_unit(Problem& problem, const Vector& weights) {
  double largest = 0;
  for (const double weight : weights) largest = std::max(largest, weight < infinity ? weight : 0);
  if (largest > 0) return largest;
  Vector c(weights.size());
  problem.correlate(0, c);
  return std::max(largest_magnitude(c), 1e-300);
}

}  // namespace maxsparse
