// Units in which no square overflows.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/linalg/vectors.hpp"

namespace maxsparse {

/// A power of two near the largest magnitude. Dividing by it is exact, and keeps squares in range.
inline double binary_scale(const ConstVectorRef& y) {
  const double peak = largest_magnitude(y.data(), y.size());
  return peak > 0 ? std::ldexp(1.0, std::max(std::ilogb(peak), -1000)) : 1;
}

}  // namespace maxsparse
