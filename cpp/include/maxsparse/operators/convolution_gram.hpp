// G = HᵀH for a convolution H. Between the ends of the trace G(j − d, j) is the autocorrelation of
// h at lag d. Near the ends, and at gaps, the columns of H lose taps; the sum runs over those left.
#pragma once

#include "maxsparse/linalg/band_matrix.hpp"
#include "maxsparse/operators/recursive_gram.hpp"

namespace maxsparse {

class ConvolutionGram {
 public:
  /// A kernel that reaches further than this counts as slow.
  static constexpr Index slow_reach = 256;

  /// How much of G to compute.
  struct Accuracy {
    Index reach = 0;  ///< Columns this far apart count as orthogonal.
    Index tail = 0;   ///< A column that keeps this many taps counts as whole.
  };

  /// Serves `whole` and any block of it.
  MAXSPARSE_RARE explicit ConvolutionGram(const Convolution& whole) {
    const Kernel& kernel = whole.kernel();
    const Index taps = kernel.taps().size();
    autocorrelation_.resize(std::clamp<Index>(whole.cols(), 1, taps));
    Convolution(kernel, taps, autocorrelation_.size(), 0).adjoint(kernel.taps(), autocorrelation_);
    const auto within = [&](double error) {
      // What the trace's end cuts from a column multiplies taps even further out, so it counts
      // squared.
      const auto [begin, end] = kernel.core(error);
      return Accuracy{std::min(end - begin, autocorrelation_.size()),
                      kernel.core(std::sqrt(error)).second};
    };
    rough_ = within(3e-3), fine_ = within(1e-7), exact_ = within(1e-16);
    crude_ = within(2e-2);
    overlaps_.assign(crude_.reach + 1, 0.0F);
    for (Index lag = 0; lag < crude_.reach; ++lag) {
      overlaps_[lag] = static_cast<float>(autocorrelation_[lag] / autocorrelation_[0]);
    }
    if (RecursiveGram::serves(kernel) && fine_.reach <= slow_reach) sum_readouts(kernel);
  }

  /// Lags 0, 1, …, as far as the kernel or the trace reaches.
  [[nodiscard]] const Vector& autocorrelation() const { return autocorrelation_; }
  /// As shares of lag 0, as far as crude() reaches, and then one zero.
  [[nodiscard]] const float* overlaps() const { return overlaps_.data(); }
  /// Right to about 2e-2, 3e-3, 1e-7 and rounding, as shares of the diagonal.
  [[nodiscard]] Accuracy crude() const { return crude_; }
  [[nodiscard]] Accuracy rough() const { return rough_; }
  [[nodiscard]] Accuracy fine() const { return fine_; }
  [[nodiscard]] Accuracy exact() const { return exact_; }

  /// Whether G on `count` of the columns of H is better held as a chain than as a band: when many
  /// of them overlap, or when many entries would need their own sum.
  [[nodiscard]] bool prefers_chain(const Convolution& H, Index count) const {
    return RecursiveGram::serves(H.kernel()) &&
           (fine_.reach > slow_reach || H.gaps() || count * fine_.reach > 32 * H.cols());
  }

  /// G(j − lag, j)
  [[nodiscard]] double entry(const Convolution& H, Index j, Index lag) const {
    const Vector& taps = H.kernel().taps();
    const auto [begin, end] = H.visible_taps(j);
    const Index count = std::min(end, taps.size() - lag) - begin;
    if (count <= 0) return 0;
    if (!readouts_.empty() && !H.gaps() && begin == 0 && lag + 1 < taps.size()) {
      return readouts_[end].dot({taps[lag], taps[lag + 1] - taps[lag]});
    }
    const double *own = &taps[begin], *other = own + lag;
    if (!H.gaps()) return dot(own, other, count);
    const double* observed = H.gaps().observed + (j - H.origin() + begin);
    reg::Real sum{};
    reg::for_each(count, [&](auto at) { sum += at(own) * at(other) * at(observed); });
    return reg::sum(sum);
  }

  /// Whether column j has all the taps that count, so that the autocorrelation gives G(j − lag, j).
  static bool is_whole(const Convolution& H, Index j, Accuracy accuracy) {
    const Index first = j - H.origin(), end = first + accuracy.tail;
    return first >= 0 && end <= H.rows() && !H.gaps().within(first, end);
  }

  /// G on the sorted `positions`.
  void restrict_to(const Convolution& H, const Buffer<Index>& positions, Accuracy accuracy,
                   BandMatrix& band) const {
    const Index size = length(positions);
    band.reshape(size, [&, end = Index{0}](Index i) mutable {
      while (end < size && positions[end] - positions[i] < accuracy.reach) ++end;
      return end - i;
    });
    const auto whole = [&](Index j) { return is_whole(H, j, accuracy); };
    for (Index i = 0; i < size; ++i) {
      const Index* rows = &positions[i];
      const Index height = band.height(i);
      double* column = band.column(i);
      for (Index group = 1; group <= 3; ++group)
        Lanes{}.put(column + padded(height) - group * lane_count);
      for (Index k = 0; k < height; ++k) column[k] = autocorrelation_[rows[k] - rows[0]];
      if (!H.gaps() && whole(rows[0]) && whole(rows[height - 1])) continue;
      if (accuracy.reach > 1024) interruption_point();
      for (Index k = 0; k < height; ++k) {
        if (!whole(rows[k])) column[k] = entry(H, rows[k], rows[k] - rows[0]);
      }
    }
  }

 private:
  /// With s and F as in RecursiveGram, h[k + lag] = e₁ᵀFᵏ·s(lag). So a column that keeps `end` taps
  /// has the entries u·s(lag), where u = Σₖ h[k]·e₁ᵀFᵏ over k < end.
  void sum_readouts(const Kernel& kernel) {
    const Transition back = RecursiveGram::step_of(kernel).transpose();
    readouts_.assign(1, State{});
    State row{1, 0};
    for (const double tap : kernel.taps()) {
      readouts_.push_back(readouts_.back() + tap * row);
      row = back * row;
    }
  }

  Buffer<State> readouts_;
  Vector autocorrelation_;
  Buffer<float> overlaps_;
  Accuracy crude_, rough_, fine_, exact_;
};

}  // namespace maxsparse
