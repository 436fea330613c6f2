// solve(A, y, lam, method): minimises ½‖y − Ax‖² + λ·penalty(x) for any operator.
#pragma once

#include "maxsparse/methods/general_msc.hpp"
#include "maxsparse/methods/general_search.hpp"
#include "maxsparse/methods/gmc.hpp"
#include "maxsparse/methods/musr.hpp"
#include "maxsparse/methods/shrinkage.hpp"

namespace maxsparse {

/// Any separable penalty. If it is not convex, the answer is a stationary point.
struct Penalized {
  AnyPenalty penalty;
  Solver solver = Solver::automatic;
};

inline void run(GeneralProblem& problem, const Lasso& method) {
  problem.minimise(problem.regulariser(penalties::L1()), method.solver);
}

inline void run(GeneralProblem& problem, const Penalized& method) {
  require(static_cast<bool>(method.penalty.value),
          "penalty must be one of maxsparse::penalties; a threshold rule goes to Shrink");
  // Algorithm 1 of Gholami and Hosseini starts from Aᵀy.
  if (method.penalty.is_phi_pq && method.solver == Solver::fbs && !problem.has_start) {
    problem.x = problem.correlation(problem.system.y);
    if (problem.nonneg) problem.x = problem.x.cwiseMax(0);
  }
  problem.minimise(problem.regulariser(method.penalty), method.solver);
}

inline void run(GeneralProblem& problem, const MSC& method) {
  GeneralMsc(problem, method).run_once();
}
inline void run(GeneralProblem& problem, const IMSC& method) {
  GeneralMsc(problem, method).iterate();
}

/// `lam` is a number, or has one value for each coefficient of the full vector. Infinity holds a
/// coefficient at zero, except in AIHT and the swap refit, which do not read λ.
template <class AnyMethod = Lasso>
Solution solve(Operator& A, const ConstVectorRef& y, const Parameter& lam,
               const AnyMethod& method = {}, const SolveOptions& options = {}) {
  if (options.refit == Refit::swap) require_non_negative("sigma", options.sigma);
  GeneralProblem problem(A, y, lam, options);
  run(problem, method);
  if (options.refit == Refit::least_squares) problem.refit();
  if (options.refit == Refit::swap) {
    GeneralSearch spikes(problem, true);
    swap_refit(spikes, options.sigma);
  }
  Solution solution;
  static_cast<Convergence&>(solution) = problem.monitor.outcome;
  solution.cost = problem.cost;
  solution.lam = view(lam.stream().data, lam.size()).maxCoeff();
  solution.fit.resize(A.rows());
  A.forward(problem.x.data(), solution.fit.data());
  solution.x = std::move(problem.x);
  solution.a = std::move(problem.a);
  solution.history = std::move(problem.monitor.history);
  return solution;
}

}  // namespace maxsparse
