// M + diag(shift) = U·D⁻¹·Uᵀ for a banded M, with U lower triangular and D = diag(U) the pivots.
// The factorisation runs to the end exactly when the matrix is positive definite.
#pragma once

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/linalg/band_matrix.hpp"

namespace maxsparse {

class BandLdlt {
 public:
  /// Factors M + diag(shift(j)). An infinite shift removes unknown j: solve() returns zero for it.
  template <class Shift>
  bool factor(const BandMatrix& matrix, const Shift& shift) {
    return factor_from(0, matrix, shift) == matrix.size();
  }

  /// Resumes at column `start`, keeping the columns before it from the last call. Returns the first
  /// column whose pivot is not positive, or the size if there is none.
  template <class Shift>
  Index factor_from(Index start, const BandMatrix& matrix, const Shift& shift) {
    if (start == 0) {
      factor_.reshape(matrix.size(), [&](Index j) { return matrix.height(j); });
      inverse_pivots_.resize(matrix.size());
    }
    Index first = std::max<Index>(0, start - matrix.max_height());
    for (Index j = start; j < matrix.size(); ++j) {
      if (j % 64 == 63 && matrix.max_height() > 64) interruption_point();
      while (first + matrix.height(first) <= j) ++first;

      eliminate(j, first, matrix.column(j));
      const double pivot = factor_.diagonal(j) + shift(j);
      if (!(pivot > 0)) return j;
      inverse_pivots_[j] = 1 / pivot;
    }
    return matrix.size();
  }

  /// Solves in place. `x` has padded(size()) finite entries.
  void solve(double* x) const {
    for (Index j = 0; j < size(); ++j) {
      padded_add(-x[j] * inverse_pivots_[j], below(j), x + j + 1, factor_.height(j) - 1);
    }
    // The newest unknown stays in a register: a vector load of it would wait for the store.
    double newest = 0;
    for (Index j = size() - 1; j >= 0; --j) {
      const double older = padded_dot(below(j) + 1, x + j + 2, factor_.height(j) - 2);
      newest = (x[j] - older - *below(j) * newest) * inverse_pivots_[j];
      x[j] = newest;
    }
  }

  [[nodiscard]] Index size() const { return factor_.size(); }
  [[nodiscard]] Index height(Index j) const { return factor_.height(j); }
  [[nodiscard]] double inverse_pivot(Index j) const { return inverse_pivots_[j]; }
  /// Column j of U, from row j + 1 down.
  [[nodiscard]] const double* below(Index j) const { return factor_.column(j) + 1; }

 private:
  /// U(:, j) = M(:, j) − Σₖ U(:, k)·U(j, k)/Dₖ over k = first … j − 1. Looking left keeps each
  /// group of rows in registers until it is final.
  void eliminate(Index j, Index first, const double* source) {
    const Index step = factor_.stride() - 1;  // From U(i, k) to U(i, k + 1).
    double* target = factor_.column(j);
    const Index rows = factor_.height(j);
    if (rows <= lane_count) {
      Lanes sum = lanes(source);
      const double* row = factor_.column(first) + (j - first);
      for (Index k = first; k < j; ++k, row += step) sum -= *row * inverse_pivots_[k] * lanes(row);
      lanes(target) = sum;
      lanes(target + lane_count).setZero(), lanes(target + 2 * lane_count).setZero();
      return;
    }
    for (Index offset = 0; offset < rows; offset += 2 * lane_count) {
      while (offset > 0 && first < j && first + factor_.height(first) <= j + offset) ++first;
      Lanes upper = lanes(source + offset), lower = lanes(source + offset + lane_count);
      const double* row = factor_.column(first) + (j - first);
      for (Index k = first; k < j; ++k, row += step) {
        const double multiplier = *row * inverse_pivots_[k];
        upper -= multiplier * lanes(row + offset);
        lower -= multiplier * lanes(row + offset + lane_count);
      }
      lanes(target + offset) = upper;
      lanes(target + offset + lane_count) = lower;
    }
    lanes(target + padded(rows) - 2 * lane_count).setZero();
    lanes(target + padded(rows) - lane_count).setZero();
  }

  BandMatrix factor_;
  Buffer<double> inverse_pivots_;
};

}  // namespace maxsparse
