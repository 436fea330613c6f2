// A method that is given by a threshold rule instead of a cost.
#pragma once

#include "maxsparse/operators/biorthogonal_wavelet.hpp"
#include "maxsparse/problem/general.hpp"

namespace maxsparse {

/// One transform and one threshold: x = θ(Aᴴy; λ)/p, for A·Aᴴ = p·I. A biorthogonal wavelet has
/// the adjoint of its dual in place of Aᴴ.
struct Shrink {
  ThresholdRule rule;
};

inline void run(GeneralProblem& problem, const Shrink& method) {
  LinearSystem& system = problem.system;
  const OperatorPtr dual = operators::dual_of(system.A);
  const double p = dual ? 1 : system.tightness();
  require(p > 0,
          "Shrink needs a tight frame, with A·Aᴴ = p·I, or a wavelet; use Lasso, GMC or Penalized");
  Vector coefficients(problem.x.size());
  ++system.products;
  (dual ? *dual : system.A).adjoint(system.y.data(), coefficients.data());
  Regulariser g = problem.regulariser(AnyPenalty(method.rule));
  g.set_steps(1);
  problem.x.setZero();
  proximal_step(g, problem.x, problem.x, 0, coefficients, 1);
  problem.x /= p;
  problem.cost = system.residual(problem.x).squaredNorm() / 2;
  problem.monitor.outcome.iterations = 1;
}

}  // namespace maxsparse
