// Loops over whole vectors that many files need. Each is compiled once. As Eigen expressions they
// would be instantiated again at every use, which is most of what a header costs to compile.
#pragma once

#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

MAXSPARSE_OUT_OF_LINE double largest_magnitude(const double* values, Index count) {
  reg::Real even{}, odd{};
  Index n = 0;
  for (; n + 2 * Index{reg::width} <= count; n += 2 * Index{reg::width}) {
    even = reg::max(reg::abs(reg::load(values + n)), even);
    odd = reg::max(reg::abs(reg::load(values + n + reg::width)), odd);
  }
  double largest = reg::largest(reg::max(even, odd));
  for (; n < count; ++n) largest = std::max(largest, std::abs(values[n]));
  return largest;
}
inline double largest_magnitude(const Vector& values) {
  return largest_magnitude(values.data(), values.size());
}

MAXSPARSE_OUT_OF_LINE Index count_non_zeros(const double* values, Index count) {
  reg::Real sum{};
  reg::for_each(count, [&](auto at) {
    sum += reg::select(reg::at_most(reg::abs(at(values)), reg::Real{}), reg::Real{}, reg::splat(1));
  });
  return static_cast<Index>(reg::sum(sum));
}
inline Index count_non_zeros(const Vector& values) {
  return count_non_zeros(values.data(), values.size());
}

MAXSPARSE_OUT_OF_LINE double squared_norm(const Vector& values) { return dot(values, values); }

/// out = factor·values. They may be the same.
MAXSPARSE_OUT_OF_LINE void rescale(double factor, const double* values, double* out, Index count) {
  reg::for_each(count, [=](auto at) { at.put(out, factor * at(values)); });
}

/// out += factor·values
inline void add_multiple(double factor, const double* values, double* out, Index count) {
  combine(factor, values, 1, out, out, count);
}

}  // namespace maxsparse
