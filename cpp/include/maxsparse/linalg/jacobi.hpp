// The eigenvectors of a small symmetric matrix, by Jacobi's rotations. Rows that are not coupled
// are never mixed, and it compiles in a fraction of the time of Eigen's solver.
#pragma once

#include <cmath>

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/core/types.hpp"

namespace maxsparse {

/// Returns them as columns, and leaves their eigenvalues on the diagonal of S, in no order.
inline Matrix diagonalise(Matrix& S) {
  constexpr int most_sweeps = 30;  // It converges quadratically, in fewer than ten.
  const Index size = S.rows();
  Matrix vectors = Matrix::Identity(size, size);
  bool has_turned = true;
  for (int sweep = 0; sweep < most_sweeps && std::exchange(has_turned, false); ++sweep) {
    for (Index p = 0; p < size; ++p) {
      interruption_point();
      for (Index q = p + 1; q < size; ++q) {
        if (std::abs(S(p, q)) <= 1e-14 * (std::abs(S(p, p)) + std::abs(S(q, q)))) continue;
        const double angle = std::atan(2 * S(p, q) / (S(p, p) - S(q, q))) / 2;
        const auto turn = [c = std::cos(angle), s = std::sin(angle)](double& a, double& b) {
          const double first = a;
          a = c * first + s * b, b = c * b - s * first;
        };
        for (Index n = 0; n < size; ++n) turn(S(n, p), S(n, q)), turn(vectors(n, p), vectors(n, q));
        for (Index n = 0; n < size; ++n) turn(S(p, n), S(q, n));
        has_turned = true;
      }
    }
  }
  return vectors;
}

}  // namespace maxsparse
