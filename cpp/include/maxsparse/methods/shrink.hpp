// A method that is given by a threshold rule instead of a cost.
#pragma once

#include "maxsparse/problem/general.hpp"

namespace maxsparse {

/// One transform and one threshold: x = θ(Aᴴy; λ)/p, for A·Aᴴ = p·I.
struct Shrink {
  ThresholdRule rule;
};

inline void run(GeneralProblem& problem, const Shrink& method) {
  const double p = problem.system.tightness();
  require(p > 0, "Shrink needs a tight frame, with A·Aᴴ = p·I; use Lasso, GMC or Penalized");
  Regulariser g = problem.regulariser(AnyPenalty(method.rule));
  g.set_steps(1);
  problem.x.setZero();
  proximal_step(g, problem.x, problem.x, 0, problem.system.correlation(problem.system.y), 1);
  problem.x /= p;
  problem.cost = problem.system.residual(problem.x).squaredNorm() / 2;
  problem.monitor.outcome.iterations = 1;
}

}  // namespace maxsparse
