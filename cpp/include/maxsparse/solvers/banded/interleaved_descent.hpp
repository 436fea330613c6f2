// Coordinate descent for L1 on a working set, eight coordinates at a time.
//
// The unknowns are cut into eight runs, one for each lane, and row k holds unknown k of every run.
// A run is longer than the band of G is wide, so the unknowns of a row do not interact: updating
// them together is exact Gauss–Seidel in another order. With m the move from the start x⁰,
//
//   xᵢ = soft(x⁰ᵢ + (cᵢ − Σ_{j≠i} Gᵢⱼmⱼ)/Gᵢᵢ, λᵢ/Gᵢᵢ).
//
// It only finds signs for a later exact step, so it works in single precision, with G scaled to a
// unit diagonal.
#pragma once

#include "maxsparse/operators/convolution_gram.hpp"
#include "maxsparse/simd/octet.hpp"

namespace maxsparse {

class InterleavedDescent {
 public:
  /// Takes G on the sorted `positions`. Returns false if its band is too wide for this to pay.
  bool load_gram(const Convolution& H, const ConvolutionGram& gram,
                 const Buffer<Index>& positions) {
    const ConvolutionGram::Accuracy accuracy = gram.crude();
    const Index reach = accuracy.reach, size = size_ = length(positions);
    Index width = 0;
    for (Index i = 0; i + width + 1 < size; ++i) {
      while (i + width + 1 < size && positions[i + width + 1] - positions[i] < reach) ++width;
    }
    if (width > max_width || H.gaps()) return false;
    width_ = width;
    lay_out();

    // Places past the end lie out of reach of all others, and read the zero after the last lag.
    // They are stored by cell, so that a row of neighbours is one vector.
    places_.assign(cells_ + lane_count, 0);
    for (Index i = 0; i < cells_; ++i) {
      places_[cell_[i]] = i < size ? positions[i] : H.cols() + (i + 1) * reach;
    }
    diagonals_.resize((width + 1) * cells_);
    const float* overlaps = gram.overlaps();
    std::fill_n(diagonals_.begin(), cells_, 1.0F);
    for (Index d = 1; d <= width; ++d) {
      for (Index k = 0; k < rows_; ++k) {
        const Index *own = &places_[k * lane_count], *other = &places_[offsets_[width + k + d]];
        float* entry = &diagonals_[d * cells_ + k * lane_count];
        for (Index lane = 0; lane < lane_count; ++lane) {
          const auto lag = static_cast<std::size_t>(other[lane] - own[lane]);
          entry[lane] = overlaps[std::min(lag, static_cast<std::size_t>(reach))];
        }
        if (k + d >= rows_) entry[lane_count - 1] = 0;
      }
    }
    norm_ = std::sqrt(gram.autocorrelation()[0]);
    const auto mend = [&](Index j) {
      if (ConvolutionGram::is_whole(H, positions[j], accuracy)) return false;
      for (Index i = j; i >= 0 && positions[j] - positions[i] < reach; --i) {
        const double entry = gram.entry(H, positions[j], positions[j] - positions[i]);
        diagonals_[(j - i) * cells_ + cell_[i]] = static_cast<float>(entry / (norm_ * norm_));
      }
      return true;
    };
    Index first = 0;  // Only the columns at the two ends lack taps.
    while (first < size && mend(first)) ++first;
    for (Index j = size - 1; j > first && mend(j);) --j;
    return true;
  }

  /// A few sweeps from `x`, where the correlation is `c`. They are enough to settle most signs.
  void improve(const double* lam, bool nonneg, const double* c, double* x) {
    state_.assign(4 * cells_ + lane_count, 0.0F);
    float *aim = state_.data(), *threshold = aim + cells_, *start = threshold + cells_;
    const float* moves = start + cells_;
    constexpr float faint = 1e-6F;  // A weaker column takes a shorter step than it could.
    const double inverse_norm = 1 / norm_;
    steps_.resize(cells_);
    for (Index cell = 0; cell < cells_; ++cell)
      steps_[cell] = 1 / std::max(diagonals_[cell], faint);
    for (Index i = 0; i < size_; ++i) {
      const Index cell = cell_[i];
      const double step = steps_[cell] * inverse_norm;
      start[cell] = static_cast<float>(x[i] * norm_);
      aim[cell] = static_cast<float>(x[i] * norm_ + step * c[i]);
      threshold[cell] = static_cast<float>(std::min(step * lam[i], 1e30));
    }
    for (int count = 0; count < 6; ++count) sweep(nonneg);
    for (Index i = 0; i < size_; ++i) x[i] = (start[cell_[i]] + moves[cell_[i]]) * inverse_norm;
  }

 private:
  static constexpr Index max_width = 32;
  using Row = simd::Octet;

  MAXSPARSE_INLINE static Row at(const float* first) { return Row::at(first); }

  void sweep(bool nonneg) {
    const Index cells = cells_, width = width_;
    const float *aim = state_.data(), *threshold = aim + cells, *start = threshold + cells;
    float* moves = state_.data() + 3 * cells;
    for (Index k = 0; k < rows_; ++k) {
      const Index* neighbour = &offsets_[width + k];
      const Index row = *neighbour;
      Row after = 0, before = 0;
      const float* diagonal = &diagonals_[width * cells];
      for (Index d = width; d > 0;
           --d, diagonal -= cells) {  // The row that has just moved is last.
        after = after + at(diagonal + row) * at(moves + neighbour[d]);
        before = before + at(diagonal + neighbour[-d]) * at(moves + neighbour[-d]);
      }
      const Row z = at(aim + row) - at(&steps_[row]) * (after + before);
      Row clipped = lesser(z, at(threshold + row));
      if (!nonneg) clipped = greater(clipped, 0 - at(threshold + row));
      (z - clipped - at(start + row)).put(moves + row);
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
  double norm_ = 1;          ///< Of a whole column.
  Buffer<float> diagonals_;  ///< G(i + d, i) is at d·cells_ + cell_[i].
  Buffer<float> steps_, state_;
};

}  // namespace maxsparse
