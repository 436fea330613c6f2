// Forward differences of a row-major array along each of its axes, one plane after another. A
// difference past the last sample is zero, so each plane has the shape of the array.
#pragma once

#include "maxsparse/operators/operator.hpp"

namespace maxsparse {

/// The length of each axis of a row-major array.
using ArrayShape = std::vector<Index>;

inline Index size_of(const ArrayShape& shape) {
  Index size = 1;
  for (const Index extent : shape) {
    require(extent > 0 && extent <= (Index{1} << 48) / size,
            "shape must be positive, with at most 2^48 elements, got an axis of ", extent);
    size *= extent;
  }
  return size;
}

/// Without its axes of length one, but with at least one axis.
inline ArrayShape squeezed(ArrayShape shape) {
  shape.erase(std::remove(shape.begin(), shape.end(), 1), shape.end());
  if (shape.empty()) shape.push_back(1);
  return shape;
}

namespace operators {

class Differences : public Operator {
 public:
  explicit Differences(const ArrayShape& shape)
      : Operator(length(squeezed(shape)) * size_of(shape), size_of(shape)),
        shape_(squeezed(shape)),
        strides_(shape_.size(), 1) {
    for (Index k = axes() - 1; k > 0; --k) strides_[k - 1] = strides_[k] * shape_[k];
  }

  [[nodiscard]] Index axes() const { return length(shape_); }
  /// The length of the last axis. The work goes a line at a time, which stays in the cache.
  [[nodiscard]] Index line() const { return shape_.back(); }

  /// The differences along `axis` of the line that begins at `start`.
  void of_line(const double* x, Index start, Index axis, double* out) const {
    const Index stride = strides_[axis], count = stride == 1 ? line() - 1 : line();
    const bool is_last = start / stride % shape_[axis] == shape_[axis] - 1;
    out[line() - 1] = 0;
    combine(1, x + start + (is_last ? 0 : stride), -1, x + start, out, count);
  }

  /// out −= that line of Dᵀp, where p is zero at each difference past the last sample.
  void add_divergence(const double* p, Index start, double* out) const {
    for (Index axis = 0; axis < axes(); ++axis) {
      const double* own = p + axis * cols() + start;
      // Before the first sample of a line lies the last of another, whose p is zero.
      const Index first = axis > 0 ? 0 : std::clamp<Index>(strides_[0] - start, 0, line());
      const Index stride = strides_[axis];
      for (Index n = 0; n < first; ++n) out[n] += own[n];
      for (Index n = first; n < line(); ++n) out[n] += own[n] - own[n - stride];
    }
  }

  void forward(const double* x, double* y) override {
    for (Index start = 0; start < cols(); start += line()) {
      for (Index axis = 0; axis < axes(); ++axis)
        of_line(x, start, axis, y + axis * cols() + start);
    }
  }

  void adjoint(const double* y, double* x) override {
    std::fill_n(x, cols(), 0.0);
    for (Index axis = 0; axis < axes(); ++axis, y += cols()) {
      const Index stride = strides_[axis], slab = stride * shape_[axis];
      for (Index start = 0; start < cols(); start += slab) {
        combine(1, x + start, -1, y + start, x + start, slab - stride);
        combine(1, x + start + stride, 1, y + start, x + start + stride, slab - stride);
      }
    }
  }

  [[nodiscard]] std::optional<double> norm_bound() const override { return 2 * std::sqrt(axes()); }

  /// The length of each sample's vector in `field`, which is shaped like the differences.
  void lengths(const Vector& field, Vector& out) const {
    out.setZero(cols());
    for (Index axis = 0; axis < axes(); ++axis) {
      const double* plane = field.data() + axis * cols();
      for (Index n = 0; n < cols(); ++n) out[n] += plane[n] * plane[n];
    }
    for (double& value : out) value = std::sqrt(value);
  }

 private:
  ArrayShape shape_, strides_;
};

}  // namespace operators
}  // namespace maxsparse
