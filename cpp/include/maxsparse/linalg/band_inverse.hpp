// Entries near the diagonal of Z = M⁻¹, from the banded factor of M, without the rest of Z
// (selected inversion). With l = U(j+1:, j)/Dⱼ, going from the last column to the first:
//
//   Z(j+1:, j) = −Z(j+1:, j+1:)·l,        Z(j, j) = 1/Dⱼ − lᵀ·Z(j+1:, j).
//
// Column j needs only the next few columns, so just a sliding window of Z is stored.
#pragma once

#include "maxsparse/linalg/band_ldlt.hpp"

namespace maxsparse {

class BandInverse {
 public:
  /// Makes room for columns of up to `max_height` rows.
  void reset(Index max_height) {
    Index slots = 1;
    while (slots < max_height) slots *= 2;
    slot_mask_ = slots - 1;
    centre_ = max_height;
    stride_ = padded(2 * max_height);
    window_.assign(slots * stride_, 0.0);
  }

  /// Computes Z(j … j + height − 1, j) and returns it. `height` is at least the factor's own, and
  /// at most one more than in the call for j + 1.
  const double* advance(const BandLdlt& factor, Index j, Index height) {
    if (j % 64 == 0 && height > 64) interruption_point();
    const double* below = factor.below(j);
    const Index count = factor.height(j) - 1;
    const double inverse_pivot = factor.inverse_pivot(j);
    double* column = &(*this)(j, j);
    for (Index offset = 1; offset < height; offset += lane_count) {
      Lanes sum;
      for (Index k = count - 1; k >= 0; --k) {
        sum.add(-inverse_pivot * below[k], &(*this)(j + offset, j + 1 + k));
      }
      sum.put(column + offset);
    }
    column[0] = inverse_pivot * (1 - padded_dot(below, column + 1, count));
    for (Index k = 1; k < height; ++k) (*this)(j, j + k) = column[k];
    return column;
  }

  /// Accounts for M(j, j) falling by `amount` (Sherman–Morrison), on the `count` newest columns,
  /// which start at `first` and include j. The columns still to come follow from these as before.
  void lower_diagonal(Index j, double amount, Index first, Index count) {
    const double* source = &(*this)(first, j);
    saved_.assign(source, source + count);
    const double gain = amount / (1 - amount * saved_[j - first]);
    for (Index k = 0; k < count; ++k) {
      add_multiple(gain * saved_[k], saved_.data(), &(*this)(first, first + k), count);
    }
  }

  /// Z(i, j), for i and j among the last `max_height` columns computed.
  double& operator()(Index i, Index j) {
    return window_[(j & slot_mask_) * stride_ + centre_ + (i - j)];
  }

 private:
  Buffer<double> window_, saved_;
  Index slot_mask_ = 0;
  Index centre_ = 0;
  Index stride_ = 0;
};

}  // namespace maxsparse
