// A line search on slopes alone. Differences of costs drown in rounding long before slopes do.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/core/types.hpp"

namespace maxsparse {

/// The derivative is smooth − corner from the left, and smooth + corner from the right.
struct Slope {
  double smooth, corner = 0;
};

/// A step in [0, limit] near the minimum of a function whose Slope is slope_at(step). If that
/// function is convex, the step lowers it.
template <class SlopeAt>
double search_line(const SlopeAt& slope_at, double step, double limit = infinity) {
  const Slope start = slope_at(0.0);
  const double first = start.smooth + start.corner;
  if (!(first < 0)) return 0;
  double low = 0, high = infinity, low_slope = first, high_slope = 0;
  double gained = 0;  // By convexity, the function has fallen at least this much at `low`.
  for (int trial = 0, side = 0; trial < 30; ++trial) {
    step = std::min(step, limit);
    const Slope slope = slope_at(step);
    const double left = slope.smooth - slope.corner, right = slope.smooth + slope.corner;
    if (right < 0) {
      if (right > 0.02 * first || step == limit) return step;
      const double secant = (step - low) * right / (low_slope - right);
      gained -= (step - low) * right;
      low = step, low_slope = right;
      if (high == infinity) {
        step += secant > 0 ? std::clamp(secant, 0.05 * step, 20 * step) : 20 * step;
        continue;
      }
      if (side < 0) high_slope /= 2;  // The Illinois rule keeps one end from standing still.
      side = -1;
    } else {
      if (left <= -1e-6 * first || (left < -0.02 * first && (step - low) * left < gained))
        return step;
      high = step, high_slope = left;
      if (side > 0) low_slope /= 2;
      side = 1;
    }
    if (high - low < 0.01 * low) break;
    step = low + (high - low) * low_slope / (low_slope - high_slope);
  }
  return low;
}

}  // namespace maxsparse
