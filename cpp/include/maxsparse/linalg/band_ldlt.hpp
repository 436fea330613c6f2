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
    if (start == 0) take_shape(matrix);
    constexpr Index batch = 64;
    for (double shifts[batch]; start < matrix.size(); start += batch) {
      const Index end = std::min(start + batch, matrix.size());
      for (Index j = start; j < end; ++j) shifts[j - start] = shift(j);
      if (const Index failed = factor_columns(start, end, matrix, shifts); failed < end)
        return failed;
    }
    return matrix.size();
  }

  /// Solves in place. `x` has padded(size()) finite entries.
  MAXSPARSE_OUT_OF_LINE void solve(double* x) const {
    Lanes next = Lanes::at(x);
    for (Index j = 0; j < size(); ++j) {
      const double scale = -(x[j] = next[0]) * inverse_pivots_[j];
      next = next.advanced(x[j + lane_count]);
      next.add(scale, below(j));
      padded_add(scale, below(j) + lane_count, x + j + 1 + lane_count, height(j) - 1 - lane_count);
    }
    // The three newest unknowns stay in registers: a vector load of them would wait for the stores.
    double x1 = 0, x2 = 0, x3 = 0;
    for (Index j = size() - 1; j >= 0; --j) {
      const double* u = below(j);
      const double older = x[j] - padded_dot(u + 3, x + j + 4, height(j) - 4);
      x[j] = (older - u[2] * x3 - u[1] * x2 - u[0] * x1) * inverse_pivots_[j];
      x3 = x2, x2 = x1, x1 = x[j];
    }
  }

  [[nodiscard]] Index size() const { return factor_.size(); }
  [[nodiscard]] Index height(Index j) const { return factor_.height(j); }
  [[nodiscard]] double inverse_pivot(Index j) const { return inverse_pivots_[j]; }
  /// Column j of U, from row j + 1 down.
  [[nodiscard]] const double* below(Index j) const { return factor_.column(j) + 1; }

 private:
  MAXSPARSE_OUT_OF_LINE void take_shape(const BandMatrix& matrix) {
    factor_.reshape(matrix.size(), [&](Index j) { return matrix.height(j); });
    inverse_pivots_.resize(matrix.size());
  }

  /// Returns the first column whose pivot is not positive, or `end`.
  MAXSPARSE_OUT_OF_LINE Index factor_columns(Index start, Index end, const BandMatrix& matrix,
                                             const double* shifts) {
    if (matrix.max_height() > 64) interruption_point();
    Index first = std::max<Index>(0, start - matrix.max_height());
    // Column j − 1 is all that column j must wait for, so its top stays in registers.
    Lanes newest = start > 0 ? Lanes::at(below(start - 1)) : Lanes{};
    double inverse_pivot = start > 0 ? inverse_pivots_[start - 1] : 0;
    for (Index j = start; j < end; ++j) {
      while (first + matrix.height(first) <= j) ++first;

      double* column = factor_.column(j);
      Lanes top = eliminate_older(j, first, matrix.column(j));
      top.add(-newest[0] * inverse_pivot, newest);
      top.put(column);
      const double pivot = top[0] + shifts[j - start];
      if (!(pivot > 0)) return j;
      inverse_pivot = inverse_pivots_[j] = 1 / pivot;
      newest = top.advanced(column[lane_count]);
    }
    return end;
  }

  /// U(:, j) = M(:, j) − Σₖ U(:, k)·U(j, k)/Dₖ over k = first … j − 1. Looking left keeps each
  /// group of rows in registers until it is final. The top group is returned, without k = j − 1.
  MAXSPARSE_INLINE Lanes eliminate_older(Index j, Index first, const double* source) {
    const Index step = factor_.stride() - 1;  // From U(i, k) to U(i, k + 1).
    double* target = factor_.column(j);
    const Index rows = factor_.height(j);
    Lanes top = Lanes::at(source);
    const double* row = factor_.column(first) + (j - first);
    for (Index k = first; k < j - 1; ++k, row += step) top.add(-*row * inverse_pivots_[k], row);
    Index offset = lane_count;
    for (; offset < rows; offset += 2 * lane_count) {
      while (first < j && first + factor_.height(first) <= j + offset) ++first;
      Lanes upper = Lanes::at(source + offset), lower = Lanes::at(source + offset + lane_count);
      row = factor_.column(first) + (j - first);
      for (Index k = first; k < j; ++k, row += step) {
        const double multiplier = -*row * inverse_pivots_[k];
        upper.add(multiplier, row + offset), lower.add(multiplier, row + offset + lane_count);
      }
      upper.put(target + offset), lower.put(target + offset + lane_count);
    }
    Lanes{}.put(target + padded(rows) - 2 * lane_count);
    Lanes{}.put(target + padded(rows) - lane_count);
    return top;
  }

  BandMatrix factor_;
  Buffer<double> inverse_pivots_;
};

}  // namespace maxsparse
