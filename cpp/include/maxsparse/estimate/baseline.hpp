// Takes the baseline out of a trace before its spikes are sought.
#pragma once

#include "maxsparse/estimate/running_baseline.hpp"
#include "maxsparse/problem/banded.hpp"

namespace maxsparse {

enum class Baseline : std::uint8_t { none, constant, running };

/// Call once the trace is loaded and `nonneg` is set. A constant is only started here: it stays an
/// unknown of the problem. `window` is in samples, for Baseline::running.
inline void remove_baseline(TraceProblem& problem, Baseline kind, double window = 0) {
  if (kind == Baseline::none) return;
  const bool is_running = kind == Baseline::running;
  require(!is_running || (window >= 2 && window < infinity),
          "baseline must be a window of at least 2 samples, got ", window);
  Vector &y = problem.y, &baseline = problem.baseline;
  const Gaps gaps = problem.H.gaps();
  baseline.setZero(y.size());
  if (problem.observed_count == 0) return;
  problem.fits_offset = !is_running;
  // The median first: it leaves exact zeros of a constant trace, and keeps sums small.
  const double median = quantile(thinned(observed_samples(y, gaps)), 0.5);
  const Vector& observed = problem.observed();
  baseline.setConstant(median);
  combine(1, y, -median, observed, y);
  if (is_running) {
    constexpr double rounding = 1e-9;  // What the spline leaves of a trace that is all baseline.
    const double range = largest_magnitude(y);
    const Vector drift =
        RunningBaseline()(y, gaps, window, problem.H.kernel().taps(), problem.nonneg);
    for (Index n = 0; n < y.size(); ++n) baseline[n] += drift[n], y[n] -= drift[n] * observed[n];
    if (largest_magnitude(y) < rounding * range) y.setZero();
  }
  problem.restart();
}

}  // namespace maxsparse
