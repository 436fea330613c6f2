// The spectral norm and the norms of columns, from products alone where the structure is silent.
#pragma once

#include <random>

#include "maxsparse/operators/coordinates.hpp"

namespace maxsparse {

/// Random numbers of mean zero and variance one, the same on every platform.
class Probes {
 public:
  void signs(Vector& v) {
    for (Index n = 0; n < v.size(); n += 64) {
      std::uint64_t bits = engine_();
      for (Index k = n; k < std::min(n + 64, v.size()); ++k, bits >>= 1) {
        v[k] = static_cast<double>(bits & 1) * 2 - 1;
      }
    }
  }
  /// Unlike signs, these are never orthogonal to a vector of simple structure.
  void uniform(Vector& v) {
    for (double& value : v)
      value = (static_cast<double>(engine_() >> 11) * 0x1p-52 - 1) * std::sqrt(3);
  }
  /// Gaussian, by Box and Muller's transform.
  void normal(Vector& v) {
    const auto unit = [this] { return static_cast<double>((engine_() >> 11) + 1) * 0x1p-53; };
    for (double& value : v) {
      const double radius = std::sqrt(-2 * std::log(unit()));
      value = radius * std::cos(2 * pi * unit());
    }
  }

 private:
  std::mt19937_64 engine_{20140301};  // NOLINT(bugprone-random-generator-seed): results must repeat
};

/// What some steps of Lanczos' iteration show of a symmetric matrix's largest eigenvalue.
struct TopEigenvalue {
  double value;   ///< Zero if it is negative.
  bool is_exact;  ///< The iteration ran out of directions, so it has met every eigenvalue.
  bool is_only;   ///< It did so at once: the matrix is a multiple of the identity.
};

inline TopEigenvalue top_eigenvalue(const std::function<void(const Vector&, Vector&)>& multiply,
                                    Index rows, Index steps) {
  Vector q(rows), before = Vector::Zero(rows), next(rows);
  Probes().uniform(q);
  q /= std::sqrt(dot(q, q));
  std::vector<double> alpha, beta{0};
  double high = 0;
  bool is_exact = false;
  while (length(alpha) < steps && !is_exact) {
    interruption_point();
    multiply(q, next);
    alpha.push_back(dot(q, next));
    require(std::abs(alpha.back()) < 1e100, "A must have a finite norm below 1e50, got about ",
            std::sqrt(std::abs(alpha.back())));
    combine(1, next, -alpha.back(), q, next);
    combine(1, next, -beta.back(), before, next);
    const double size = std::sqrt(dot(next, next));
    high = std::max(high, std::abs(alpha.back()) + beta.back() + size);
    is_exact = size <= 1e-10 * high;
    beta.push_back(size);
    before.swap(q);
    if (!is_exact) q = next / size;
  }
  // Bisection: t is above every eigenvalue of the tridiagonal T when all pivots of t − T are
  // positive.
  double low = 0;
  for (int halving = 0; halving < 50; ++halving) {
    const double t = (low + high) / 2;
    double pivot = 1;
    for (Index k = 0; k < length(alpha) && pivot > 0; ++k) {
      pivot = t - alpha[k] - beta[k] * beta[k] / pivot;
    }
    (pivot > 0 ? high : low) = t;
  }
  return {high, is_exact, is_exact && alpha.size() == 1};
}

/// Of A·Aᴴ, so ‖A‖².
inline TopEigenvalue top_eigenvalue(Operator& A, Index steps) {
  Vector x(A.cols());
  const auto multiply = [&](const Vector& y, Vector& out) {
    A.adjoint(y.data(), x.data());
    A.forward(x.data(), out.data());
  };
  return top_eigenvalue(multiply, A.rows(), steps);
}

/// Not below ‖A‖. After 50 steps from a random start, the eigenvalue is 5% short with a probability
/// under 1e-9·√rows: Kuczyński and Woźniakowski, "Estimating the largest eigenvalue by the power
/// and Lanczos algorithms with a random start".
inline double spectral_norm(Operator& A) {
  if (const auto bound = A.norm_bound()) return *bound * (1 + 1e-12);
  const TopEigenvalue top = top_eigenvalue(A, 50);
  return std::sqrt(top.value * (top.is_exact ? 1 + 1e-9 : 1 / 0.95));
}

/// ‖Aₙ‖² for each stored coefficient. Without structure it is the sum of |Aᴴe|² over the rows e of
/// the identity if those are few, and otherwise the mean over 64 vectors of random signs.
inline Vector column_energies(Operator& A) {
  Vector energies = A.squared_norms(Lines::columns);
  if (energies.size() > 0) return energies;
  constexpr Index few = 256, probe_count = 64;
  energies.setZero(A.stored());
  Vector x = Vector::Zero(A.cols()), y = Vector::Zero(A.rows());
  const Coordinates coordinates(A);
  if (A.stored() <= few && !A.is_folded()) {
    coordinates.for_each_place([&](const Block& block, Index n, Place /*place*/) {
      interruption_point();
      x[block.re + n] = 1;
      A.forward(x.data(), y.data());
      x[block.re + n] = 0;
      energies[block.first + n] = dot(y, y);
    });
    return energies;
  }
  const bool is_exact = A.output().count <= few;
  const double share = is_exact ? 1 : (A.output().is_complex ? 0.5 : 1) / probe_count;
  Probes probes;
  for (Index k = 0; k < (is_exact ? A.output().count : probe_count); ++k) {
    interruption_point();
    if (is_exact) y.setZero(), y[k] = 1;
    if (!is_exact) probes.signs(y);
    A.adjoint(y.data(), x.data());
    for (const Block& block : coordinates.blocks()) {
      double* sums = energies.data() + block.first;
      reg::for_each(block.count, [&](auto at) {
        at.put(sums, at(sums) + share * squared_magnitude(at, &x[block.re], imaginary(x, block)));
      });
    }
  }
  return energies;
}

}  // namespace maxsparse
