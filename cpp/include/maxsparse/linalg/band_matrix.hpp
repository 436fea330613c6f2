// A symmetric matrix whose non-zeros lie near the diagonal.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/core/errors.hpp"
#include "maxsparse/linalg/vectors.hpp"
#include "maxsparse/simd/lanes.hpp"

namespace maxsparse {

/// Column j stores rows j … j + height(j) − 1 and then zeros. The last stored row never moves up
/// from one column to the next, so a triangular factor has the same shape.
class BandMatrix {
 public:
  /// 1 GiB of doubles.
  static constexpr Index max_entries = Index{1} << 27;

  /// Sets the shape from height_of(j), called for j = 0, 1, …, and raised where the rule above
  /// needs it. The entries are left unspecified.
  template <class HeightOf>
  void reshape(Index size, HeightOf height_of) {
    heights_.resize(size);
    max_height_ = 1;
    for (Index j = 0, height = 1; j < size; ++j) {
      height = std::clamp<Index>(std::max<Index>(height_of(j), height - 1), 1, size - j);
      heights_[j] = height;
      max_height_ = std::max(max_height_, height);
    }
    make_room();
  }

  void set_zero() { std::fill_n(entries_.begin(), size() * stride_, 0.0); }

  /// The band of a dense symmetric matrix; only the lower triangle is read.
  static BandMatrix from_dense(const Eigen::Ref<const Matrix>& dense) {
    require(dense.rows() == dense.cols(), "G must be square, got ", dense.rows(), " by ",
            dense.cols());
    BandMatrix band;
    band.reshape(dense.rows(), [&](Index j) {
      Index end = dense.rows();
      while (end > j && dense(end - 1, j) == 0) --end;
      return end - j;
    });
    band.set_zero();
    for (Index j = 0; j < band.size(); ++j) {
      std::copy_n(&dense.coeffRef(j, j), band.height(j), band.column(j));
    }
    return band;
  }

  [[nodiscard]] Index size() const { return length(heights_); }
  [[nodiscard]] Index height(Index j) const { return heights_[j]; }
  [[nodiscard]] Index max_height() const { return max_height_; }
  [[nodiscard]] Index stride() const { return stride_; }
  [[nodiscard]] double diagonal(Index j) const { return *column(j); }
  [[nodiscard]] const double* column(Index j) const { return entries_.data() + j * stride_; }
  double* column(Index j) { return entries_.data() + j * stride_; }

  /// M(j + lag, j)
  [[nodiscard]] double below(Index j, Index lag) const {
    return lag < height(j) ? column(j)[lag] : 0;
  }

  /// A Gauss–Seidel sweep. `choose(j, cⱼ)` sees c less the effect of the moves so far; it returns
  /// move j, which the caller keeps in `moves`. Only the lower band is stored, so a move reaches
  /// later entries of c at once, and earlier ones after the sweep. Both vectors are padded.
  template <class Choose>
  void sweep(double* c, const Choose& choose, const double* moves) const {
    for (Index j = 0; j < size(); ++j) {
      const double move = choose(j, c[j]);
      if (move != 0) padded_add(-move, column(j), c + j, height(j));
    }
    for (Index j = 0; j < size(); ++j) {
      c[j] -= padded_dot(column(j) + 1, moves + j + 1, height(j) - 1);
    }
  }

  /// out −= M·x. Both vectors have padded(size()) finite entries.
  void subtract_product(const double* x, double* out) const {
    for (Index j = 0; j < size(); ++j) {
      const double* entries = column(j);
      out[j] -= padded_dot(entries, x + j, height(j));
      if (x[j] != 0) padded_add(-x[j], entries + 1, out + j + 1, height(j) - 1);
    }
  }

 private:
  MAXSPARSE_OUT_OF_LINE void make_room() {
    stride_ = padded(max_height_);
    require(size() * stride_ <= max_entries, "a banded matrix of ", size(), " columns and ",
            max_height_, " diagonals passes the limit of 1 GiB; use method \"imsc\" or \"lasso\" ",
            "with solver \"working-set\", a larger lam, a shorter kernel or shorter traces");
    if (length(entries_) < size() * stride_) {
      entries_.clear();  // Nothing needs copying when the storage moves.
      entries_.resize(size() * stride_);
    }
  }

  Buffer<Index> heights_;
  Buffer<double> entries_;
  Index max_height_ = 1;
  Index stride_ = 0;
};

}  // namespace maxsparse
