// Total variation less its Moreau envelope,
//
//   minimise ½‖y − Ax‖² + λ·TV(x) − min over v of {λ·TV(v) + ½γ‖A(x − v)‖²}.
//
// A tall step costs no more than a middling one, so it keeps its height, and for γ < 1 the cost is
// still convex: Selesnick, "Total variation denoising via the Moreau envelope". With T(y, λ) the
// plain solution, x is optimal when x = T(y + γA(x − v), λ) for v = T(Ax, λ/γ). Repeating that
// shrinks the error in Ax by γ each round.
#pragma once

#include "maxsparse/solvers/variation/plain.hpp"

namespace maxsparse::variation {

/// Starts from `main.x`, and leaves x there and v in `envelope.x`. `envelope` has no constraint.
/// The iterations are those of `main`.
inline Convergence enhance(PlainSolver& main, PlainSolver& envelope, const ConstVectorRef& y,
                           double lam, double gamma, Stopping stop) {
  constexpr double first_tol = 1e-2;
  Vector data(y.size());
  Convergence outcome;
  for (double tol = std::max(first_tol, stop.tol);;) {
    interruption_point();
    const Convergence inner = envelope.solve(main.fit(), lam / gamma, {tol, stop.max_iter});
    combine(gamma, main.fit(), -gamma, envelope.fit(), data);
    data += y;
    outcome.optimality = std::max(inner.optimality, main.optimality_for(data));
    outcome.converged = outcome.optimality <= stop.tol;
    if (outcome.converged || outcome.iterations >= stop.max_iter) return outcome;
    // A round need only be solved as well as the next will change it.
    tol = std::max(std::min(tol, 0.5 * outcome.optimality), 0.5 * stop.tol);
    const Convergence round = main.solve(data, lam, {tol, stop.max_iter - outcome.iterations});
    outcome.iterations += std::max<Index>(round.iterations, 1);
  }
}

/// The same for a signal without an operator. The rounds run on the runs of x, which are few, and
/// one round on the samples then either certifies x or splits the runs that hold it back.
inline Convergence enhance_chain(PlainSolver& main, PlainSolver& envelope, const ConstVectorRef& y,
                                 double lam, double gamma, bool nonneg, Stopping stop) {
  constexpr Index rounds_on_runs = 1000;
  for (Index done = 0;; ++done) {
    if (done < stop.max_iter) {
      const Runs runs(main.x, y);
      ChainSolver levels(nonneg, runs.weights), levels_envelope(false, runs.weights);
      levels.solve(runs.means, lam, {});
      levels.x = runs.levels;
      enhance(levels, levels_envelope, runs.means, lam, gamma, {0.1 * stop.tol, rounds_on_runs});
      runs.spread(levels.x, main.x);
    }
    const Index rounds = done < stop.max_iter ? 1 : 0;
    Convergence outcome = enhance(main, envelope, y, lam, gamma, {stop.tol, rounds});
    outcome.iterations = done + rounds;
    if (outcome.converged || outcome.iterations >= stop.max_iter) return outcome;
  }
}

}  // namespace maxsparse::variation
