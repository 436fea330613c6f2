// A blur whose kernel may change along the trace: H(n, j) = hⱼ[n − j + origin].
#pragma once

#include "maxsparse/linalg/band_matrix.hpp"
#include "maxsparse/operators/kernel.hpp"
#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

/// It holds no scratch space, so threads may share one.
class VaryingConvolution {
 public:
  /// `kernels` has one column for each of the `size` samples, or one for all.
  VaryingConvolution(Matrix kernels, Index origin, Index size)
      : kernels_(std::move(kernels)), origin_(origin), energies_(size) {
    require(kernels_.cols() == 1 || kernels_.cols() == size, "kernels must have 1 or ", size,
            " columns, got ", kernels_.cols());
    for (Index j = 0; j < size; ++j) energies_[j] = dot(kernel(j), kernel(j), taps());
  }

  [[nodiscard]] Index size() const { return energies_.size(); }
  /// ‖hⱼ‖², with the taps that fall outside the trace.
  [[nodiscard]] const Vector& energies() const { return energies_; }

  /// y = H·x
  void forward(const double* x, double* y) const {
    if (kernels_.cols() == 1) return filter(kernels_.col(0).reverse(), taps() - 1 - origin_, x, y);
    std::fill_n(y, size(), 0.0);
    for (Index j = 0; j < size(); ++j) {
      const auto [begin, end] = visible(j);
      double* rows = y + (j - origin_ + begin);
      combine(1, rows, x[j], kernel(j) + begin, rows, end - begin);
    }
  }

  /// x = Hᵀ·y
  void adjoint(const double* y, double* x) const {
    if (kernels_.cols() == 1) return filter(kernels_.col(0), origin_, y, x);
    for (Index j = 0; j < size(); ++j) {
      const auto [begin, end] = visible(j);
      x[j] = dot(kernel(j) + begin, y + (j - origin_ + begin), end - begin);
    }
  }

  /// HᵀH, without the far entries of a column that add up to under `tolerance` of its diagonal.
  /// Their magnitudes go onto the diagonal, which keeps the matrix positive semidefinite.
  [[nodiscard]] BandMatrix gram(double tolerance) const {
    const Index lags = std::min(taps(), size());
    Matrix full = Matrix::Zero(lags, size());
    for (Index j = 0; j < size(); ++j) {
      interruption_point();
      const auto [begin, end] = visible(j);
      if (kernels_.cols() == 1 && j > origin_ && end == taps() && j + lags <= size()) {
        full.col(j) = full.col(j - 1);
        continue;
      }
      for (Index lag = 0; lag < std::min({lags, end, size() - j}); ++lag) {
        const Index first = std::max(begin, lag);
        full(lag, j) = dot(kernel(j) + first, kernel(j + lag) + (first - lag), end - first);
      }
    }
    BandMatrix band;
    band.reshape(size(), [&](Index j) {
      Index height = lags;
      double cut = 0;
      while (height > 1 && (cut += std::abs(full(height - 1, j))) <= tolerance * full(0, j)) {
        --height;
      }
      return height;
    });
    band.set_zero();
    for (Index j = 0; j < size(); ++j) {
      for (Index lag = 0; lag < std::min(lags, size() - j); ++lag) {
        if (lag < band.height(j)) {
          band.column(j)[lag] += full(lag, j);
        } else {
          *band.column(j) += std::abs(full(lag, j));
          *band.column(j + lag) += std::abs(full(lag, j));
        }
      }
    }
    return band;
  }

 private:
  [[nodiscard]] Index taps() const { return kernels_.rows(); }
  [[nodiscard]] const double* kernel(Index j) const {
    return kernels_.col(std::min(j, kernels_.cols() - 1)).data();
  }

  /// The range of taps that column j holds.
  [[nodiscard]] std::pair<Index, Index> visible(Index j) const {
    return {std::max<Index>(origin_ - j, 0), std::min(size() + origin_ - j, taps())};
  }

  void filter(const Vector& weights, Index lead, const double* in, double* out) const {
    Buffer<double> scratch;
    correlate(weights, lead, view(in, size()), view(out, size()), scratch);
  }

  Matrix kernels_;
  Index origin_;
  Vector energies_;
};

}  // namespace maxsparse
