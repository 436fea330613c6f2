// The factor R of a Gram matrix G = RᵀR whose columns come and go, each in O(size²).
//
// The matrix factored is G + ridge·diag(G), so dependent columns need no case of their own: a solve
// then runs far along their null space.
#pragma once

#include <cmath>

#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

class UpdatedCholesky {
 public:
  /// Well above what rounding does to G and, over many updates, to R.
  static constexpr double ridge = 1e-13;
  /// A vector for append() or solve() has room for this many values beyond size().
  static constexpr Index margin = 16;

  [[nodiscard]] Index size() const { return size_; }

  void clear() {
    for (Index r = 0; r < size_; ++r) std::fill(row(r) + r, row(r) + size_, 0.0), inverse_[r] = 0;
    size_ = 0;
  }

  /// Adds a last column, from its products with the others, which are overwritten, and with itself.
  void append(double* products, double energy) {
    if (size_ + margin >= stride_) grow();
    solve_transposed(products);
    double pivot = energy;
    for (Index r = 0; r < size_; ++r) pivot -= products[r] * (row(r)[size_] = products[r]);
    row(size_)[size_] = std::sqrt(std::max(pivot + ridge * energy, ridge * energy / 2));
    inverse_[size_] = 1 / row(size_)[size_];
    ++size_;
  }

  /// Without the column, the rows below it reach one place under the diagonal. Givens rotations
  /// clear those.
  void remove(Index column) {
    const auto close_gap = [&](Index r, Index from) {
      std::copy(row(r) + from + 1, row(r) + size_ + 1, row(r) + from);
    };
    for (Index r = 0; r <= column; ++r) close_gap(r, column);
    for (Index r = column; r + 1 < size_; ++r) {
      double *upper = row(r), *lower = row(r + 1);
      const double a = upper[r], b = lower[r + 1];
      inverse_[r] = 1 / std::sqrt(a * a + b * b);
      const double cosine = a * inverse_[r], sine = b * inverse_[r];
      for (Index n = r; n + 1 < size_; n += reg::width) {
        const reg::Real p = reg::load(upper + n), q = reg::load(lower + n + 1);
        reg::store(cosine * p + sine * q, upper + n), reg::store(cosine * q - sine * p, lower + n);
      }
      lower[r] = lower[size_ - 1] = 0;
    }
    inverse_[--size_] = 0;
  }

  /// v ← G⁻¹v
  void solve(double* v) {
    solve_transposed(v);
    for (Index first = (size_ + 3) / 4 * 4 - 4; first >= 0; first -= 4) {
      const double* rows[] = {row(first), row(first + 1), row(first + 2), row(first + 3)};
      reg::Real sums[4] = {};
      for (Index n = first + 4; n < size_; n += reg::width) {
        for (int i = 0; i < 4; ++i) sums[i] += reg::load(rows[i] + n) * reg::load(v + n);
      }
      double own[4];
      for (int i = 3; i >= 0; --i) {
        own[i] = v[first + i] - reg::sum(sums[i]);
        for (int j = 3; j > i; --j) own[i] -= rows[i][first + j] * own[j];
        v[first + i] = own[i] *= inverse_[first + i];
      }
    }
  }

 private:
  double* row(Index r) { return entries_.data() + r * stride_; }

  /// v ← R⁻ᵀv. Both solves take four rows at a time, which share the passes over v.
  void solve_transposed(double* v) {
    std::fill_n(v + size_, margin, 0.0);
    for (Index first = 0; first < size_; first += 4) {
      const double* rows[] = {row(first), row(first + 1), row(first + 2), row(first + 3)};
      double own[4];
      for (int i = 0; i < 4; ++i) {
        own[i] = v[first + i];
        for (int j = 0; j < i; ++j) own[i] -= rows[j][first + i] * own[j];
        v[first + i] = own[i] *= inverse_[first + i];
      }
      for (Index n = first + 4; n < size_; n += reg::width) {
        reg::Real rest = reg::load(v + n);
        for (int i = 0; i < 4; ++i) rest -= own[i] * reg::load(rows[i] + n);
        reg::store(rest, v + n);
      }
    }
  }

  void grow() {
    // An odd number of cache lines, so that the rows do not compete for one set of the cache.
    const Index stride = (size_ + size_ / 2 + 3 * margin) / 16 * 16 + 8;
    Buffer<double> entries(stride * stride, 0.0);
    for (Index r = 0; r < size_; ++r) std::copy_n(row(r), size_, entries.data() + r * stride);
    entries_.swap(entries);
    inverse_.resize(stride_ = stride, 0.0);
  }

  Buffer<double> entries_;  ///< R by rows, in a square that is zero elsewhere.
  Buffer<double> inverse_;  ///< Of its diagonal.
  Index size_ = 0, stride_ = 0;
};

}  // namespace maxsparse
