// Parallel-beam projections of an image, one row of detectors per angle θ.
//
// The pixel at (row, col), counted from the image's centre, falls on t = col·cos θ − row·sin θ. It
// is spread evenly over a width of max(|cos θ|, |sin θ|), so neighbours tile the detector with no
// ripple, every projection keeps the image's sum, and a pixel meets at most two detectors.
#pragma once

#include "maxsparse/operators/operator.hpp"

namespace maxsparse::operators {

class Radon : public Operator {
 public:
  Radon(Extent shape, const ConstVectorRef& radians)
      : Operator(radians.size() * detectors_for(shape), shape.size()),
        shape_(shape),
        detectors_(detectors_for(shape)),
        angles_(radians),
        bins_(shape.cols),
        shares_(shape.cols),
        sums_(2 * (detectors_ + 2)) {
    require_finite("angles", radians);
  }

  /// Enough for the diagonal, and such that at θ = 0 each column meets one detector.
  static Index detectors_for(Extent shape) {
    const auto diagonal = static_cast<Index>(std::ceil(std::hypot(shape.rows, shape.cols)));
    return diagonal + (diagonal - shape.cols) % 2;
  }

  [[nodiscard]] Extent output_shape() const { return {angles_.size(), detectors_}; }

  void forward(const double* x, double* y) override {
    for (Index angle = 0; angle < angles_.size(); ++angle, y += detectors_) {
      // Each bin has a pair of sums, for itself and for the next, which one addition updates.
      std::fill(sums_.begin(), sums_.end(), 0.0);
      for_each_row(angle, [&](Index at) {
        for (const Index phase : {0, 1, 2}) {  // Close pixels share a bin, and would wait in turn.
          for (Index c = phase; c < shape_.cols; c += 3) {
            const double own = shares_[c] * x[at + c];
            Eigen::Map<Eigen::Array2d>(&sums_[2 * Index{bins_[c]}]) +=
                Eigen::Array2d(own, x[at + c] - own);
          }
        }
      });
      for (Index d = 0; d < detectors_; ++d) y[d] = sums_[2 * d + 2] + sums_[2 * d + 1];
    }
  }

  void adjoint(const double* y, double* x) override {
    std::fill_n(x, cols(), 0.0);
    std::fill(sums_.begin(), sums_.end(), 0.0);
    for (Index angle = 0; angle < angles_.size(); ++angle, y += detectors_) {
      std::copy_n(y, detectors_, &sums_[1]);
      for_each_row(angle, [&](Index at) {
        for (Index c = 0; c < shape_.cols; ++c) {
          const double* pair = &sums_[bins_[c]];
          x[at + c] += pair[1] + shares_[c] * (pair[0] - pair[1]);
        }
      });
    }
  }

  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    if (lines == Lines::rows) return {};
    Vector sums = Vector::Zero(cols());
    for (Index angle = 0; angle < angles_.size(); ++angle) {
      for_each_row(angle, [&](Index at) {
        for (Index c = 0; c < shape_.cols; ++c)
          sums[at + c] += 1 - 2 * shares_[c] * (1 - shares_[c]);
      });
    }
    return sums;
  }

 private:
  /// Calls action(start of the row) with each pixel's first bin, and its share in that bin, set.
  /// Bin 0 is a spare before the first detector.
  template <class Action>
  void for_each_row(Index angle, const Action& action) const {
    interruption_point();
    const double cosine = std::cos(angles_[angle]), sine = std::sin(angles_[angle]);
    const double width = std::max(std::abs(cosine), std::abs(sine)), density = 1 / width;
    const auto centre = [](Index size) { return static_cast<double>(size - 1) / 2; };
    const int count = static_cast<int>(shape_.cols);
    int* bins = bins_.data();
    double* shares = shares_.data();
    for (Index r = 0; r < shape_.rows; ++r) {
      const double first = centre(detectors_) + 1.5 - width / 2 - centre(shape_.cols) * cosine -
                           (static_cast<double>(r) - centre(shape_.rows)) * sine;
      for (int c = 0; c < count; ++c) {
        const double edge = first + c * cosine;
        bins[c] = static_cast<int>(edge);
        shares[c] = simd::min((bins[c] + 1 - edge) * density, 1.0);
      }
      action(r * shape_.cols);
    }
  }

  Extent shape_;
  Index detectors_;
  Vector angles_;
  mutable Buffer<int> bins_;
  mutable Buffer<double> shares_;
  Buffer<double> sums_;
};

}  // namespace maxsparse::operators
