// Data and dense oracles that several test files share.
#pragma once

#include <atomic>

#include "check.hpp"
#include "maxsparse/maxsparse.hpp"

namespace fixtures {

using maxsparse::Index, maxsparse::Matrix, maxsparse::Vector;

/// Calls of operator new. Eigen has its own switch, which aborts instead of counting.
inline std::atomic<long> allocations{0};

/// Irregular values that are the same on every platform.
inline Vector wiggle(Index size) {
  return Vector::NullaryExpr(size, [](Index n) { return std::sin(static_cast<double>(n * n)); });
}

/// H(n, j) = h[n − j + origin]
inline Matrix toeplitz(const maxsparse::Kernel& kernel, Index size) {
  Matrix H = Matrix::Zero(size, size);
  for (Index n = 0; n < size; ++n) {
    for (Index j = 0; j < size; ++j) {
      const Index tap = n - j + kernel.origin();
      if (tap >= 0 && tap < kernel.taps().size()) H(n, j) = kernel.taps()[tap];
    }
  }
  return H;
}

/// A spike on every thirteenth sample.
inline Vector regular_spikes(Index size) {
  Vector x = Vector::Zero(size);
  for (Index n = 0; n < size; n += 13) x[n] = n % 2 == 0 ? 1 : -0.6;
  return x;
}

inline Vector spiky_trace(const Matrix& H) {
  return H * regular_spikes(H.cols()) + 0.05 * Vector::Random(H.rows());
}

}  // namespace fixtures
