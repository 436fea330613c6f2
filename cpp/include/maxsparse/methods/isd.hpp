// Wang and Yin, "Sparse signal reconstruction via iterative support detection": L1 with no weight
// on the spikes that stood above a threshold in the last round. The threshold halves each round,
// from the largest amplitude down to half of L1's own shrinkage, below which noise would pass.
#pragma once

#include "maxsparse/problem/problem.hpp"

namespace maxsparse {

struct ISD {};

inline void run(Problem& problem, const ISD& /*method*/) {
  const Vector lam = problem.all_lam();
  const Stopping stop = problem.limits();
  problem.begin_search(false);
  const auto sizes = problem.x.array().abs();
  const double unit = weight_unit(problem, lam);
  const Eigen::ArrayXd floor = lam.array() / (2 * problem.column_energy().array() + 1e-300);
  Vector weights = lam;
  SearchOutcome outcome{problem.solve_l1(0, weights, unit, stop)};
  double threshold = sizes.maxCoeff();
  constexpr int most_halvings = 60;  // They take any threshold below rounding.
  // At the floor the detected set may cycle, so it gets only a few rounds there.
  constexpr int rounds_at_floor = 8;
  for (int round = 0, at_floor = 0;
       outcome.converged && round < most_halvings && at_floor < rounds_at_floor; ++round) {
    threshold /= 2;
    const Vector next = (sizes > floor.max(threshold)).select(0, lam);
    const bool is_floor = !(sizes > floor && sizes <= threshold).any();
    at_floor += is_floor ? 1 : 0;
    if (next == weights && is_floor) break;
    if (next == weights) continue;
    weights = next;
    const Index used = outcome.iterations;
    outcome = {problem.solve_l1(0, weights, unit, {stop.tol, stop.max_iter - used})};
    outcome.iterations += used;
  }
  outcome.penalty = (sizes > 0).select(weights.array() * sizes, 0).sum();  // A weight may be ∞.
  problem.end_search(outcome);
}

}  // namespace maxsparse
