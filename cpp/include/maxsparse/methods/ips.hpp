// An iteration that is given by a threshold rule instead of a cost.
#pragma once

#include "maxsparse/problem/general.hpp"

namespace maxsparse {

/// Iterative p-shrinkage from the L1 solution: forward-backward splitting with the rule
/// u ↦ u − t²⁻ᵖ·uᵖ⁻¹. Voronin and Chartrand, "A new generalized thresholding algorithm for inverse
/// problems with sparsity constraints". It ends at a stationary point.
struct IPS {
  double p = 0.5;
};

/// The penalty whose prox at a step s is p-shrinkage at t = s·λ. If the rule takes u to x and
/// w = u − x, integrating w over x gives t·φ(x) = (u·w − t²)/p − (w² − t²)/2.
inline double p_shrinkage_penalty(double x, double t, double p) {
  if (x == 0 || !(t > 0 && t < infinity)) return 0;
  double u = x / t + 1;
  for (int count = 0; count < 8; ++count) {
    const double w = std::pow(u, p - 1);
    u -= (u - w - x / t) / (1 + (1 - p) * w / u);
  }
  const double log_u = std::log(u), w = std::pow(u, p - 1);
  return t * ((p > 0 ? std::expm1(p * log_u) / p : log_u) - (w * w - 1) / 2);
}

inline void run(GeneralProblem& problem, const IPS& method) {
  require(method.p >= 0 && method.p <= 1, "p must be in [0, 1], got ", method.p);
  problem.minimise_l1(Solver::automatic);
  if (!problem.monitor.can_continue()) return;
  AnyPenalty penalty{ThresholdRule(Rule::pq, 2, method.p, -1)};
  penalty.value = [p = method.p, &system = problem.system](const double* x, Stream lam,
                                                           Stream /*a*/, double* out, Index count) {
    for (Index n = 0; n < count; ++n)
      out[n] = p_shrinkage_penalty(x[n], lam[n] / system.lipschitz(), p);
  };
  problem.minimise(problem.regulariser(std::move(penalty)), Solver::fista);
}

}  // namespace maxsparse
