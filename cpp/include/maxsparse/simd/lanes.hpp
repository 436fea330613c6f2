// Eight doubles at a time. Band columns are so short that a scalar remainder loop would cost more
// than the work, so their storage is padded with zeros and processed in whole groups.
#pragma once

#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

inline constexpr Index lane_count = 8;

struct Lanes {
  static constexpr int parts = lane_count / reg::width;
  reg::Real part[parts]{};

  MAXSPARSE_INLINE static Lanes at(const double* first) {
    Lanes x;
    for (Index i = 0; i < parts; ++i) x.part[i] = reg::load(first + i * reg::width);
    return x;
  }
  MAXSPARSE_INLINE void put(double* first) const {
    for (Index i = 0; i < parts; ++i) reg::store(part[i], first + i * reg::width);
  }

  MAXSPARSE_INLINE void add(double scale, const Lanes& other) {
    for (int i = 0; i < parts; ++i) part[i] += scale * other.part[i];
  }
  MAXSPARSE_INLINE void add(double scale, const double* first) { add(scale, at(first)); }

  [[nodiscard]] MAXSPARSE_INLINE double front() const { return reg::first(part[0]); }

  /// The group one place further on, which ends in `last`. Reading it from memory that was just
  /// written in other pieces would wait until those stores have left the processor's queue.
  [[nodiscard]] MAXSPARSE_INLINE Lanes advanced(double last) const {
    Lanes x;
    for (int i = 0; i < parts; ++i) {
      x.part[i] = reg::advanced(part[i], i + 1 < parts ? part[i + 1] : reg::splat(last));
    }
    return x;
  }
};

/// Room for `count` values such that two groups can start at any of them, or just after the last.
inline Index padded(Index count) {
  return ((count + lane_count - 1) / lane_count + 2) * lane_count;
}

/// Σ a[i]·b[i] over whole groups: `a` must hold zeros, and `b` finite values, past `count`.
inline double padded_dot(const double* a, const double* b, Index count) {
  Lanes sum;
  for (Index i = 0; i < count; i += lane_count) {
    const Lanes left = Lanes::at(a + i), right = Lanes::at(b + i);
    for (int k = 0; k < Lanes::parts; ++k) sum.part[k] += left.part[k] * right.part[k];
  }
  for (int k = 1; k < Lanes::parts; ++k) sum.part[0] += sum.part[k];
  return reg::sum(sum.part[0]);
}

/// b += scale·a over whole groups: `a` must hold zeros past `count`.
inline void padded_add(double scale, const double* a, double* b, Index count) {
  for (Index i = 0; i < count; i += lane_count) {
    Lanes sum = Lanes::at(b + i);
    sum.add(scale, a + i);
    sum.put(b + i);
  }
}

}  // namespace maxsparse
