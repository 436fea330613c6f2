// Eight doubles at a time. Band columns are so short that a scalar remainder loop would cost more
// than the work, so their storage is padded with zeros and processed in whole groups.
#pragma once

#include "maxsparse/core/types.hpp"

namespace maxsparse {

inline constexpr Index lane_count = 8;
using Lanes = Eigen::Array<double, lane_count, 1>;

inline Eigen::Map<const Lanes> lanes(const double* first) { return Eigen::Map<const Lanes>(first); }
inline Eigen::Map<Lanes> lanes(double* first) { return Eigen::Map<Lanes>(first); }

/// Room for `count` values such that two groups can start at any of them, or just after the last.
inline Index padded(Index count) {
  return ((count + lane_count - 1) / lane_count + 2) * lane_count;
}

/// Σ a[i]·b[i] over whole groups: `a` must hold zeros, and `b` finite values, past `count`.
inline double padded_dot(const double* a, const double* b, Index count) {
  Lanes sum = Lanes::Zero();
  for (Index i = 0; i < count; i += lane_count) sum += lanes(a + i) * lanes(b + i);
  return sum.sum();
}

/// b += scale·a over whole groups: `a` must hold zeros past `count`.
inline void padded_add(double scale, const double* a, double* b, Index count) {
  for (Index i = 0; i < count; i += lane_count) lanes(b + i) += scale * lanes(a + i);
}

}  // namespace maxsparse
