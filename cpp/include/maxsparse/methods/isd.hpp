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
  const Vector &x = problem.x, &energy = problem.column_energy();
  const double unit = weight_unit(problem, lam);
  Vector weights = lam;
  SearchOutcome outcome{problem.solve_l1(0, weights, unit, stop)};
  double threshold = largest_magnitude(x);
  constexpr int most_halvings = 60;  // They take any threshold below rounding.
  // At the floor the detected set may cycle, so it gets only a few rounds there.
  constexpr int rounds_at_floor = 8;
  for (int round = 0, at_floor = 0;
       outcome.converged && round < most_halvings && at_floor < rounds_at_floor; ++round) {
    threshold /= 2;
    bool is_floor = true, has_changed = false;
    for (Index n = 0; n < x.size(); ++n) {
      const double size = std::abs(x[n]), floor = lam[n] / (2 * energy[n] + 1e-300);
      const double next = size > std::max(floor, threshold) ? 0 : lam[n];
      is_floor &= !(size > floor && size <= threshold);
      has_changed |= next != std::exchange(weights[n], next);
    }
    at_floor += is_floor ? 1 : 0;
    if (!has_changed && is_floor) break;
    if (!has_changed) continue;
    const Index used = outcome.iterations;
    outcome = {problem.solve_l1(0, weights, unit, {stop.tol, stop.max_iter - used})};
    outcome.iterations += used;
  }
  problem.list_support();  // Elsewhere a weight may be ∞.
  for (const Index n : problem.positions) outcome.penalty += weights[n] * std::abs(x[n]);
  problem.end_search(outcome);
}

}  // namespace maxsparse
