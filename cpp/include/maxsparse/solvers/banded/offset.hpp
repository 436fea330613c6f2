// An unpenalised offset b beside the spikes. With x minimised for each b, the cost is convex in b
// and its slope is minus the sum of the residual. So b is the root of the mean residual, a falling
// function with a slope in [−1, 0], and piecewise linear for L1: secant steps soon land on it.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/core/result.hpp"

namespace maxsparse {

/// `minimise(stop)` solves for x at the current b, `mean_residual()` reads the result, and
/// `shift(step)` adds to b. A shift of `negligible` changes the violation by at most tol/2. Ends
/// with a mean residual of zero, and reports the violation there.
template <class Minimise, class MeanResidual, class Shift>
Convergence solve_with_offset(const Minimise& minimise, const MeanResidual& mean_residual,
                              const Shift& shift, double negligible, Stopping stop) {
  Index iterations = 0;
  double offset = 0, low = -infinity, high = infinity, last_mean = 0, last_step = 0;
  for (int trial = 0;; ++trial) {
    const Convergence inner = minimise(Stopping{stop.tol / 4, stop.max_iter - iterations});
    iterations += inner.iterations;
    const double mean = mean_residual();
    (mean > 0 ? low : high) = offset;
    if (std::abs(mean) <= negligible || high - low <= negligible || inner.optimality > stop.tol ||
        trial == 60) {
      shift(mean);
      Convergence outcome = minimise(Stopping{stop.tol, 0});
      outcome.iterations = iterations;
      return outcome;
    }
    const double slope = trial == 0 ? 1 : std::max((last_mean - mean) / last_step, 1e-12);
    const double longest = std::max(std::abs(mean), 30 * std::abs(last_step));
    double step = std::clamp(mean / std::min(slope, 1.0), -longest, longest);
    if (offset + step < low || offset + step > high) step = (low + high) / 2 - offset;
    shift(step);
    offset += step;
    last_mean = mean, last_step = step;
  }
}

}  // namespace maxsparse
