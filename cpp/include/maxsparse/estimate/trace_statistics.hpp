// Small measurements of a trace that the estimators share.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/linalg/scale.hpp"
#include "maxsparse/operators/gaps.hpp"

namespace maxsparse {

/// y with its gaps closed up.
inline Vector observed_samples(const Vector& y, Gaps gaps) {
  if (!gaps) return y;
  Vector kept(y.size() - (gaps.missing_before[y.size()] - gaps.missing_before[0]));
  for (Index n = 0, count = 0; n < y.size(); ++n) {
    if (gaps.observed[n] != 0) kept[count++] = y[n];
  }
  return kept;
}

/// Moves the samples that are no mutes or padding to the front, and returns their number. Mutes are
/// runs of exact zeros at either end, or long ones inside. They hold no noise, and would pull any
/// estimate of it down.
inline Index close_up_mutes(double* y, Index size) {
  constexpr Index shortest_mute = 16;
  Index count = 0, zeros = 0;
  for (Index n = 0; n < size; ++n) {
    if (y[n] == 0) {
      ++zeros;
      continue;
    }
    if (count > 0 && zeros < shortest_mute) {
      for (; zeros > 0; --zeros) y[count++] = 0;
    }
    zeros = 0;
    y[count++] = y[n];
  }
  return count;
}

/// y without its mutes.
inline Vector live_samples(const ConstVectorRef& y) {
  Vector live = y;
  return live.head(close_up_mutes(live.data(), live.size()));
}

/// The order statistic at `fraction` of the way through the sorted, non-empty values, which it
/// reorders.
MAXSPARSE_OUT_OF_LINE double quantile_in_place(double* values, Index count, double fraction) {
  const auto rank = std::lround(fraction * static_cast<double>(count - 1));
  std::nth_element(values, values + rank, values + count);
  return values[rank];
}

inline double quantile(Vector values, double fraction) {
  return quantile_in_place(values.data(), values.size(), fraction);
}

/// Evenly spaced values, enough of them for a quantile that need only be right to a few per cent.
inline Vector thinned(const Vector& values) {
  const Index step = (values.size() / 2048) | 1;
  Vector some(values.size() / step);
  for (Index n = 0; n < some.size(); ++n) some[n] = values[n * step];
  return some;
}

/// The standard deviation from the median absolute deviation, which a few spikes do not disturb.
inline double robust_deviation(Vector y) {
  const double median = quantile_in_place(y.data(), y.size(), 0.5);
  for (double& value : y) value = std::abs(value - median);
  return quantile_in_place(y.data(), y.size(), 0.5) / 0.6744897501960817;
}

/// The deviation of white noise on a smooth signal with few jumps, from second differences.
inline double roughness(const Vector& y) {
  const Index count = y.size() - 2;
  if (count < 1) return 0;
  Vector bends(count);
  for (Index n = 0; n < count; ++n) bends[n] = y[n] - 2 * y[n + 1] + y[n + 2];
  return robust_deviation(thinned(bends)) / std::sqrt(6.0);
}

}  // namespace maxsparse
