// Eight doubles at a time. Band columns are so short that a scalar remainder loop would cost more
// than the work, so their storage is padded with zeros and processed in whole groups.
#pragma once

#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

inline constexpr Index lane_count = 8;

/// `Count` doubles, in as few registers as hold them exactly.
template <int Count>
struct LanesOf {
  static constexpr int width = std::min(Count, reg::width), parts = Count / width;
  using Part = reg::RealOf<width>;
  Part part[parts]{};

  MAXSPARSE_INLINE static LanesOf at(const double* first) {
    LanesOf x;
    for (Index i = 0; i < parts; ++i) {
      Part own;
      std::memcpy(&own, first + i * width, sizeof own);
      x.part[i] = own;
    }
    return x;
  }
  MAXSPARSE_INLINE void put(double* first) const {
    for (Index i = 0; i < parts; ++i) {
      const Part own = part[i];
      std::memcpy(first + i * width, &own, sizeof own);
    }
  }
  MAXSPARSE_INLINE double operator[](Index lane) const {
    return reg::lane(part[lane / width], lane % width);
  }

  [[nodiscard]] MAXSPARSE_INLINE LanesOf times(double scale) const {
    LanesOf x;
    for (int i = 0; i < parts; ++i) x.part[i] = scale * part[i];
    return x;
  }
  MAXSPARSE_INLINE void add(double scale, const LanesOf& other) {
    for (int i = 0; i < parts; ++i) part[i] += scale * other.part[i];
  }
  MAXSPARSE_INLINE void add(double scale, const double* first) { add(scale, at(first)); }

  /// The group one place further on, which ends in `last`. Reading it from memory that was just
  /// written in other pieces would wait until those stores have left the processor's queue.
  [[nodiscard]] MAXSPARSE_INLINE LanesOf advanced(double last) const {
    LanesOf x;
    for (int i = 0; i < parts; ++i) {
      x.part[i] = reg::advanced(part[i], i + 1 < parts ? part[i + 1] : reg::splat(last));
    }
    return x;
  }
};

using Lanes = LanesOf<lane_count>;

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
