// Any penalty with any solver.
#pragma once

#include "maxsparse/problem/general.hpp"

namespace maxsparse {

/// Any separable penalty. If it is not convex, the answer is a stationary point.
struct Penalized {
  AnyPenalty penalty;
  Solver solver = Solver::automatic;
};

inline void run(GeneralProblem& problem, const Penalized& method) {
  require(static_cast<bool>(method.penalty.value),
          "penalty must be one of maxsparse::penalties; a threshold rule goes to Shrink");
  // Algorithm 1 of Gholami and Hosseini starts from Aᵀy.
  if (method.penalty.is_phi_pq && method.solver == Solver::fbs && !problem.has_start) {
    problem.x = problem.system.correlation(problem.system.y);
    if (problem.nonneg) problem.x = problem.x.cwiseMax(0);
  }
  problem.minimise(problem.regulariser(method.penalty), method.solver);
}

}  // namespace maxsparse
