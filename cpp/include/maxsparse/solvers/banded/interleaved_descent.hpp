// Coordinate descent for L1 on a working set, eight coordinates at a time.
//
// The unknowns are cut into eight runs, one for each lane, and row k holds unknown k of every run.
// A run is longer than the band of G is wide, so the unknowns of a row do not interact: updating
// them together is exact Gauss–Seidel in another order. With m the move from the start x⁰,
//
//   xᵢ = soft(x⁰ᵢ + (cᵢ − Σ_{j≠i} Gᵢⱼmⱼ)/Gᵢᵢ, λᵢ/Gᵢᵢ).
#pragma once

#include "maxsparse/operators/convolution_gram.hpp"

namespace maxsparse {

class InterleavedDescent {
 public:
  /// Takes G on the sorted `positions`. Returns false if its band is too wide for this to pay.
  bool load_gram(const Convolution& H, const ConvolutionGram& gram, const Buffer<Index>& positions,
                 ConvolutionGram::Accuracy accuracy) {
    size_ = length(positions);
    width_ = 0;
    for (Index i = 0; i + width_ + 1 < size_; ++i) {
      while (i + width_ + 1 < size_ && positions[i + width_ + 1] - positions[i] < accuracy.reach) {
        ++width_;
      }
    }
    if (width_ > max_width || H.gaps()) return false;
    lay_out();

    // Places past the end lie out of reach of all others, and read the zero after the last lag.
    const Index reach = accuracy.reach;
    lags_.assign(reach + 1, 0.0);
    std::copy_n(gram.autocorrelation().data(), reach, lags_.data());
    places_.assign(positions.begin(), positions.end());
    for (Index i = size_; i < cells_ + width_; ++i) places_.push_back(H.cols() + (i + 1) * reach);
    diagonals_.resize((width_ + 1) * cells_);
    const double* lags = lags_.data();
    for (Index i = 0; i < cells_; ++i) {
      const Index* place = &places_[i];
      double* entry = &diagonals_[cell_[i]];
      for (Index d = 0; d <= width_; ++d) {
        entry[d * cells_] = lags[std::min(place[d] - place[0], reach)];
      }
    }
    for (Index j = 0; j < size_; ++j) {
      if (ConvolutionGram::is_whole(H, positions[j], accuracy)) continue;
      for (Index i = j; i >= 0 && positions[j] - positions[i] < reach; --i) {
        diagonals_[(j - i) * cells_ + cell_[i]] =
            ConvolutionGram::entry(H, positions[j], positions[j] - positions[i]);
      }
    }
    return true;
  }

  /// A few sweeps from `x`, where the correlation is `c`. They are enough to settle most signs.
  void improve(const double* lam, bool nonneg, const double* c, double* x) {
    for (auto* buffer : {&start_, &correlation_, &lam_, &x_}) buffer->assign(cells_, 0.0);
    moves_.assign(cells_ + lane_count, 0.0);
    for (Index i = 0; i < size_; ++i) {
      const Index cell = cell_[i];
      const bool is_empty = !(diagonals_[cell] > 1e-200);  // Such a column's unknown goes to zero.
      if (is_empty) diagonals_[cell] = 1;
      start_[cell] = x[i], correlation_[cell] = c[i], lam_[cell] = is_empty ? infinity : lam[i];
    }
    steps_.resize(cells_);
    for (Index cell = 0; cell < cells_; ++cell) steps_[cell] = 1 / diagonals_[cell];
    for (int count = 0; count < 6; ++count) sweep(nonneg);
    for (Index i = 0; i < size_; ++i) x[i] = x_[cell_[i]];
  }

 private:
  static constexpr Index max_width = 32;

  void sweep(bool nonneg) {
    for (Index k = 0; k < rows_; ++k) {
      const Index* neighbour = &offsets_[width_ + k];
      const Index row = *neighbour;
      Lanes after = lanes(&correlation_[row]), before = Lanes::Zero();
      for (Index d = width_; d > 0; --d) {  // The row that has just moved comes last.
        const double* diagonal = &diagonals_[d * cells_];
        after -= lanes(diagonal + row) * lanes(&moves_[neighbour[d]]);
        before += lanes(diagonal + neighbour[-d]) * lanes(&moves_[neighbour[-d]]);
      }
      const Lanes start = lanes(&start_[row]), step = lanes(&steps_[row]);
      const Lanes z = start + step * (after - before), threshold = step * lanes(&lam_[row]);
      Lanes clipped = z.min(threshold);
      if (!nonneg) clipped = clipped.max(-threshold);
      lanes(&x_[row]) = z - clipped;
      lanes(&moves_[row]) = z - clipped - start;
    }
  }

  /// A row before the first, or after the last, is a row of the next run over: the same storage,
  /// read one lane along. The lane that falls off the end meets a zero of G, because the very last
  /// cell is always spare.
  void lay_out() {
    rows_ = std::max(size_ / lane_count, width_) + 1;
    cells_ = rows_ * lane_count;
    cell_.resize(cells_);
    for (Index lane = 0; lane < lane_count; ++lane) {
      for (Index k = 0; k < rows_; ++k) cell_[lane * rows_ + k] = k * lane_count + lane;
    }
    offsets_.resize(rows_ + 2 * width_);
    for (Index k = -width_; k < rows_ + width_; ++k) {
      const Index run = k < 0 ? -1 : k < rows_ ? 0 : 1;
      offsets_[width_ + k] = (k - run * rows_) * lane_count + run;
    }
  }

  Index size_ = 0, width_ = 0, rows_ = 0, cells_ = 0;
  Buffer<Index> cell_, offsets_, places_;
  Buffer<double> diagonals_;  ///< G(i + d, i) is at d·cells_ + cell_[i].
  Buffer<double> lags_, start_, correlation_, lam_, steps_, moves_, x_;
};

}  // namespace maxsparse
