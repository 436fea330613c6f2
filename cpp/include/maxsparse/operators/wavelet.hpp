// An orthonormal wavelet basis with periodic ends, in one or two dimensions. One level is
//
//   low[i] = Σₖ h[k]·s[2i + K/2 − k],     high[i] = Σₖ g[k]·s[2i + K/2 − k],
//
// with the low half first, as PyWavelets lays out "periodization". At an odd length the last sample
// passes to the end of the low half untouched, so the basis is orthonormal at every length.
#pragma once

#include <cstdint>

#include "maxsparse/operators/operator.hpp"
#include "maxsparse/simd/weighted_sum.hpp"

namespace maxsparse::operators {

/// A low-pass filter h, and then the high-pass g: the mirror of the low-pass filter that undoes h.
class FilterBank {
 public:
  /// An orthogonal filter is undone by its own reverse.
  explicit FilterBank(const ConstVectorRef& low) : FilterBank(low, low.reverse()) {}

  FilterBank(const ConstVectorRef& low, const ConstVectorRef& inverse) : filters(2 * low.size()) {
    const Index size = low.size();
    require(size >= 2 && size % 2 == 0, "a wavelet filter must have an even length, got ", size);
    require(inverse.size() == size, "both wavelet filters must have one length, got ", size,
            " and ", inverse.size());
    require_finite("a wavelet filter", low);
    // Solvers take the inverse on trust, and it holds only if Σ h[k]·h̃[k + 2m] = δ[m].
    const Vector dual = inverse.reverse();
    for (Index step = 0; step < size; ++step) {
      const Index lag = step - step % 2;
      const double product = step % 2 == 0 ? dot(low.data(), dual.data() + lag, size - lag)
                                           : dot(dual.data(), low.data() + lag, size - lag);
      require(std::abs(product - (lag == 0 ? 1 : 0)) <= 1e-6,
              "a wavelet filter must have a product of 1 with itself, or with its dual, and be "
              "orthogonal to that one's even shifts, within 1e-6, but the product at lag ",
              lag, " is ", product);
    }
    for (Index k = 0; k < size; ++k) {
      filters[k] = low[k];
      filters[size + k] = k % 2 == 0 ? -inverse[k] : inverse[k];
    }
  }

  [[nodiscard]] Index taps() const { return filters.size() / 2; }

  Vector filters;
};

inline Index checked_levels(Index levels) {
  require(levels >= 1 && levels <= 30, "levels must be in [1, 30], got ", levels);
  return levels;
}

/// A frame whose coefficients fall into bands.
class WaveletFrame : public Frame {
 public:
  using Frame::Frame;

  /// The band of each coefficient: 0 for the approximation, then up from coarse to fine.
  [[nodiscard]] virtual std::vector<std::int8_t> bands() const = 0;
};

class Wavelet : public WaveletFrame {
 public:
  /// `low` is the analysis filter h.
  Wavelet(Extent shape, const ConstVectorRef& low, Index levels)
      : Wavelet(shape, FilterBank(low), levels) {}

  void forward(const double* x, double* y) override {
    std::copy_n(x, cols(), y);
    for (auto extent = extents_.rbegin(); extent != extents_.rend(); ++extent) {
      for (Index r = 0; r < extent->rows; ++r) {
        merge_row(y + r * stride_, extent->cols, &middle_[r * stride_]);
      }
      merge_columns(*extent, y);
    }
  }

  void adjoint(const double* y, double* x) override {
    std::copy_n(y, cols(), x);
    for (const Extent extent : extents_) {
      split_columns(extent, x);
      for (Index r = 0; r < extent.rows; ++r) {
        split_row(&middle_[r * stride_], extent.cols, x + r * stride_);
      }
    }
  }

  [[nodiscard]] std::vector<Index> typical_columns() const override { return {cols() - 1}; }

  [[nodiscard]] std::vector<std::int8_t> bands() const override {
    std::vector<std::int8_t> labels(cols());
    Index level = length(extents_);
    for (const Extent extent : extents_) {
      for (Index r = 0; r < extent.rows; ++r) {
        for (Index c = 0; c < extent.cols; ++c) {
          const Index side = (2 * r >= extent.rows ? 1 : 0) + (2 * c >= extent.cols ? 2 : 0);
          labels[r * stride_ + c] = static_cast<std::int8_t>(side > 0 ? 3 * level - 3 + side : 0);
        }
      }
      --level;
    }
    return labels;
  }

 private:
  /// Any other bank than an orthogonal one makes no Frame, so it stays inside this friend.
  friend class BiorthogonalWavelet;
  Wavelet(Extent shape, const FilterBank& bank, Index levels)
      : WaveletFrame(shape.size(), shape.size()),
        taps_(bank.taps()),
        filters_(bank.filters),
        stride_(shape.cols),
        middle_(shape.size()),
        halves_(shape.cols),
        periodic_(4 * shape.cols),
        sources_(taps_) {
    for (Index left = checked_levels(levels); left > 0; --left) {
      extents_.push_back(shape);
      shape = {(shape.rows + 1) / 2, (shape.cols + 1) / 2};
    }
    // Sample 2i + parity gathers the taps k whose K/2 − k has that parity.
    for (Index k = 0; k < 2 * taps_; ++k) {
      const Index shift = taps_ / 2 - k % taps_, parity = wrapped(shift, 2);
      synthesis_[parity].push_back(filters_[k]);
      reach_[parity].push_back((parity - shift) / 2);
    }
  }

  [[nodiscard]] std::array<const double*, 2> both_filters() const {
    return {filters_.data(), filters_.data() + taps_};
  }

  /// From `in` to middle_.
  void split_columns(Extent extent, const double* in) {
    const Index pairs = extent.rows / 2, high = extent.rows - pairs;
    for (Index i = 0; i < pairs; ++i) {
      for (Index k = 0; k < taps_; ++k) {
        sources_[k] = in + wrapped(2 * i + taps_ / 2 - k, 2 * pairs) * stride_;
      }
      weighted_sums<2>(sources_, both_filters(),
                       {&middle_[i * stride_], &middle_[(high + i) * stride_]}, extent.cols);
    }
    if (high > pairs) std::copy_n(in + 2 * pairs * stride_, extent.cols, &middle_[pairs * stride_]);
  }

  /// From middle_ to `out`.
  void merge_columns(Extent extent, double* out) {
    const Index pairs = extent.rows / 2, high = extent.rows - pairs;
    for (Index r = 0; r < 2 * pairs; ++r) {
      for (Index k = 0; k < taps_; ++k) {
        const Index row = (2 * k < taps_ ? 0 : high) + wrapped(r / 2 + reach_[r % 2][k], pairs);
        sources_[k] = &middle_[row * stride_];
      }
      weighted_sums<1>(sources_, {synthesis_[r % 2].data()}, {out + r * stride_}, extent.cols);
    }
    if (high > pairs)
      std::copy_n(&middle_[pairs * stride_], extent.cols, out + 2 * pairs * stride_);
  }

  void split_row(const double* in, Index size, double* out) {
    const Index pairs = size / 2, high = size - pairs;
    if (high > pairs) out[pairs] = in[size - 1];
    if (pairs == 0) return;
    double *even = halves_.data(), *odd = even + pairs;
    for (Index i = 0; i < pairs; ++i) even[i] = in[2 * i], odd[i] = in[2 * i + 1];
    const auto phases = continued(even, odd, pairs);
    for (Index k = 0; k < taps_; ++k) {
      const Index shift = taps_ / 2 - k, parity = shift & 1;
      sources_[k] = phases[parity] + within((shift - parity) / 2, pairs);
    }
    weighted_sums<2>(sources_, both_filters(), {out, out + high}, pairs);
  }

  void merge_row(const double* in, Index size, double* out) {
    const Index pairs = size / 2, high = size - pairs;
    if (high > pairs) out[size - 1] = in[pairs];
    if (pairs == 0) return;
    const auto bands = continued(in, in + high, pairs);
    double *even = halves_.data(), *odd = even + pairs;
    for (const int parity : {0, 1}) {
      for (Index k = 0; k < taps_; ++k) {
        sources_[k] = bands[2 * k < taps_ ? 0 : 1] + within(reach_[parity][k], pairs);
      }
      weighted_sums<1>(sources_, {synthesis_[parity].data()}, {parity == 0 ? even : odd}, pairs);
    }
    for (Index i = 0; i < pairs; ++i) out[2 * i] = even[i], out[2 * i + 1] = odd[i];
  }

  std::array<const double*, 2> continued(const double* first, const double* second, Index count) {
    const Index margin = std::min(count, taps_);
    return {copy_periodic(first, count, margin, periodic_.data()),
            copy_periodic(second, count, margin, &periodic_[count + 2 * margin])};
  }

  static Index within(Index shift, Index period) {
    return std::abs(shift) <= period ? shift : nearest_shift(shift, period);
  }

  Index taps_;
  Vector filters_;
  Index stride_;
  std::vector<Extent> extents_;
  std::vector<double> synthesis_[2];
  std::vector<Index> reach_[2];
  Buffer<double> middle_, halves_, periodic_;
  Sources sources_;
};

/// As many levels as leave the coarsest band about as long as the filter, and at least one.
inline Index fitting_levels(Extent shape, Index taps) {
  const Index side = shape.rows > 1 ? std::min(shape.rows, shape.cols) : shape.cols;
  Index levels = 1;
  while (levels < 30 && (side / (taps - 1)) >> (levels + 1) > 0) ++levels;
  return levels;
}

/// Daubechies' filter with four vanishing moments, which PyWavelets calls "db4".
inline Vector daubechies4() {
  return (Vector(8) << -0.010597401785069032, 0.0328830116668852, 0.030841381835560764,
          -0.18703481171909309, -0.027983769416859854, 0.6308807679298589, 0.7148465705529157,
          0.2303778133088965)
      .finished();
}

}  // namespace maxsparse::operators
