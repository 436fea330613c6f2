// The Toeplitz matrix H(n, j) = h[n − j + origin], never formed.
#pragma once

#include <utility>

#include "maxsparse/linalg/look_ahead_filter.hpp"
#include "maxsparse/operators/gaps.hpp"
#include "maxsparse/operators/kernel.hpp"

namespace maxsparse {

/// An object holds scratch space, so each thread needs its own copy.
class Convolution {
 public:
  /// n samples in and n out; x is zero outside the trace.
  Convolution(const Kernel& kernel, Index n) : Convolution(kernel, n, n, kernel.origin()) {}

  /// Any block of the infinite Toeplitz matrix with origin ≥ 0, whatever the kernel's own origin.
  MAXSPARSE_RARE Convolution(Kernel kernel, Index rows, Index cols, Index origin)
      : kernel_(std::move(kernel)) {
    reshape(rows, cols, origin);
    if (kernel_.is_recursive()) filter_ = LookAheadFilter::of(kernel_.b(), kernel_.a());
    if (kernel_.is_recursive()) return;
    reversed_taps_ = kernel_.taps();
    std::reverse(reversed_taps_.data(), reversed_taps_.data() + reversed_taps_.size());
  }

  void reshape(Index rows, Index cols, Index origin) {
    require(std::min({rows, cols, origin}) >= 0, "rows, cols and origin must not be negative, got ",
            rows, ", ", cols, " and ", origin);
    rows_ = rows, cols_ = cols, origin_ = origin;
  }

  /// Makes the rows in the gaps zero. What adjoint() is given must then be zero there too.
  void set_gaps(Gaps gaps) { gaps_ = gaps; }

  /// Becomes the columns begin … end − 1 of `whole`, which has the same kernel, on the rows that
  /// they reach. Returns the first of those rows.
  Index take_columns(const Convolution& whole, Index begin, Index end) {
    const Index first_row = std::clamp<Index>(begin - whole.origin_, 0, whole.rows_);
    const Index end_row =
        std::clamp(end - 1 - whole.origin_ + kernel_.taps().size(), first_row, whole.rows_);
    reshape(end_row - first_row, end - begin, std::max<Index>(0, whole.origin_ - begin));
    gaps_ = whole.gaps_.from(first_row);
    return first_row;
  }

  [[nodiscard]] Gaps gaps() const { return gaps_; }
  [[nodiscard]] const Kernel& kernel() const { return kernel_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Index origin() const { return origin_; }

  /// The range of taps that column j holds; it is cut short at the ends of the trace.
  [[nodiscard]] std::pair<Index, Index> visible_taps(Index j) const {
    const Index size = kernel_.taps().size();
    const Index begin = std::clamp<Index>(origin_ - j, 0, size);
    return {begin, std::clamp<Index>(rows_ + origin_ - j, begin, size)};
  }

  /// y = H·x
  void forward(const ConstVectorRef& x, VectorRef y) {
    require_sizes(x.size(), y.size());
    if (filter_) {
      filter_->run<1, false>({x.data(), cols_}, {y.data(), rows_}, origin_);
    } else if (kernel_.is_recursive()) {
      load(0, x);
      filter_in_place(kernel_.b(), kernel_.a(), scratch_.data(), rows_ + origin_, 1);
      std::copy_n(scratch_.data() + origin_, rows_, y.data());
    } else if (4 * count_non_zeros(x.data(), cols_) < cols_) {
      std::fill_n(y.data(), rows_, 0.0);
      for (Index j = 0; j < cols_; ++j) {
        if (x[j] != 0) add_column(j, x[j], y);
      }
    } else {
      correlate(reversed_taps_, reversed_taps_.size() - 1 - origin_, x, y, scratch_);
    }
    for (Index n = 0; gaps_ && n < rows_; ++n) y[n] *= gaps_.observed[n];
  }

  /// y −= H·x
  void subtract(const ConstVectorRef& x, VectorRef y) {
    require_sizes(x.size(), y.size());
    if (filter_ && !gaps_)
      return filter_->run<1, true>({x.data(), cols_}, {y.data(), rows_}, origin_);
    product_.resize(rows_);
    forward(x, view(product_));
    add_multiple(-1, product_.data(), y.data(), rows_);
  }

  /// x = Hᵀ·y
  void adjoint(const ConstVectorRef& y, VectorRef x) {
    require_sizes(x.size(), y.size());
    if (filter_ && rows_ > 0 && cols_ > 0) {  // The same filter, backwards in time.
      filter_->run<-1, false>({y.data() + rows_ - 1, rows_}, {x.data() + cols_ - 1, cols_},
                              rows_ - cols_ + origin_);
    } else if (kernel_.is_recursive()) {
      load(origin_, y);
      const Index count = rows_ + origin_;
      if (count > 0) filter_in_place(kernel_.b(), kernel_.a(), &scratch_[count - 1], count, -1);
      std::copy_n(scratch_.data(), cols_, x.data());
    } else {
      correlate(kernel_.taps(), origin_, y, x, scratch_);
    }
  }

 private:
  void require_sizes(Index x_size, Index y_size) const {
    require(x_size == cols_ && y_size == rows_, "x and y must have ", cols_, " and ", rows_,
            " samples, got ", x_size, " and ", y_size);
  }

  void add_column(Index j, double amplitude, VectorRef& y) const {
    if (kernel_.taps().size() > 4096) interruption_point();
    const auto [begin, end] = visible_taps(j);
    if (begin == end) return;
    add_multiple(amplitude, &kernel_.taps()[begin], &y[j - origin_ + begin], end - begin);
  }

  /// Puts `samples` at `offset` on the time axis of the filter, with zeros around them.
  void load(Index offset, const ConstVectorRef& samples) {
    scratch_.resize(std::max(rows_ + origin_, cols_));
    const auto first = std::fill_n(scratch_.begin(), offset, 0.0);
    std::fill(std::copy_n(samples.data(), samples.size(), first), scratch_.end(), 0.0);
  }

  Kernel kernel_;
  std::optional<LookAheadFilter> filter_;
  Vector reversed_taps_;
  Index rows_ = 0;
  Index cols_ = 0;
  Index origin_ = 0;
  Gaps gaps_;
  Buffer<double> scratch_, product_;
};

}  // namespace maxsparse
