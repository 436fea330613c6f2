// The common start of the barrier and the semidefinite program: a narrow matrix with a unit
// diagonal that lies below G, and a strictly feasible bound for it.
#pragma once

#include "maxsparse/bounds/feasibility.hpp"
#include "maxsparse/linalg/band_inverse.hpp"

namespace maxsparse {

class ScaledGram {
 public:
  /// Tries ever wider bands until what is cut is small beside the smallest eigenvalue.
  void load(const BandMatrix& G) {
    diagonal_.resize(G.size()), inverse_root_.resize(G.size());
    for (Index n = 0; n < G.size(); ++n) {
      diagonal_[n] = std::max(G.diagonal(n), 0.0);
      inverse_root_[n] = diagonal_[n] > 0 ? 1 / std::sqrt(diagonal_[n]) : 0;
    }
    for (const double cut : {1e-3, 1e-5, 1e-8, 0.0}) {
      narrow(G, cut);
      if (cut == 0 || factor.factor(matrix, [&](Index) { return -10 * cut; })) break;
    }
    semidefinite_ = factor.factor(matrix, [&](Index n) { return margin(matrix, n); });
  }

  [[nodiscard]] bool is_semidefinite() const { return semidefinite_; }
  /// The diagonal of G. Times a bound of `matrix`, it gives a bound of G.
  [[nodiscard]] Eigen::Map<Vector> diagonal() { return view(diagonal_); }

  /// Sets r to `share` of a good bound, and leaves the factor of matrix − diag(r) in `factor`.
  ///
  /// With Z the inverse, R ⪯ Z⁻¹ says that no eigenvalue of RZ exceeds one. Gershgorin's theorem
  /// grants that for 1/rₙ = Σₘ |Zₙₘ|·√(Zₙₙ/Zₘₘ), which is exact for a pair. The sum covers only the
  /// band, so the result is checked.
  void start(double share, VectorRef r) {
    const Index size = matrix.size();
    sums_.assign(size, 0.0), weights_.resize(size);
    double *sums = sums_.data(), *weights = weights_.data();
    inverse.reset(matrix.max_height());
    for (Index j = size - 1; j >= 0; --j) {
      const double* z = inverse.advance(factor, j, matrix.height(j));
      weights[j] = 1 / std::sqrt(std::max(z[0], 0.5));
      double sum = 1 / weights[j];
      for (Index k = 1; k < matrix.height(j); ++k) {
        sum += std::abs(z[k]) * weights[j + k];
        sums[j + k] += std::abs(z[k]) * weights[j];
      }
      sums[j] = sum;
    }
    for (Index j = 0; j < size; ++j) r[j] = share * (weights[j] / std::exchange(sums[j], 0));
    retreat_until_feasible(matrix, view(sums_), r, factor);
  }

  BandMatrix matrix;
  BandLdlt factor;
  BandInverse inverse;

 private:
  /// Drops the end of each column as far as its magnitudes sum to `cut`. Taking each dropped
  /// magnitude off both of its diagonal entries leaves a diagonally dominant difference, so the
  /// result lies below the scaled G.
  void narrow(const BandMatrix& G, double cut) {
    const auto entry = [&](Index j, Index k) {
      return G.column(j)[k] * inverse_root_[j] * inverse_root_[j + k];
    };
    matrix.reshape(G.size(), [&](Index j) {
      Index height = G.height(j);
      for (double lost = 0;
           height > lane_count && (lost += std::abs(entry(j, height - 1))) <= cut;) {
        --height;
      }
      return std::max(height, lane_count);  // The inverse is wider than G, and one group is free.
    });
    matrix.set_zero();
    for (Index j = 0; j < G.size(); ++j) {
      double* column = matrix.column(j);
      column[0] += 1;
      const Index kept = std::min(G.height(j), matrix.height(j));
      for (Index k = 1; k < kept; ++k) column[k] = entry(j, k);
      for (Index k = kept; k < G.height(j); ++k) {
        column[0] -= std::abs(entry(j, k));
        *matrix.column(j + k) -= std::abs(entry(j, k));
      }
    }
  }

  Buffer<double> diagonal_, inverse_root_, sums_, weights_;
  bool semidefinite_ = false;
};

}  // namespace maxsparse
