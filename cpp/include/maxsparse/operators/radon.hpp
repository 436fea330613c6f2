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
  Radon(Extent shape, const ConstVectorRef& radians) : Radon(shape, radians, false) {}

  /// scikit-image's geometry: a square image turns about pixel (size/2, size/2), which faces
  /// detector size/2 of `size`. Only the pixels of the inscribed circle count.
  static std::unique_ptr<Radon> inscribed(Index size, const ConstVectorRef& radians) {
    return std::unique_ptr<Radon>(new Radon({size, size}, radians, true));
  }

  /// The first and the count of the pixels in a row that are projected.
  [[nodiscard]] std::pair<Index, Index> seen(Index row) const {
    if (!is_inscribed_) return {0, shape_.cols};
    const Index radius = shape_.cols / 2;
    const auto half = static_cast<Index>(std::sqrt(row * (2 * radius - row)));
    return {radius - half, std::min(2 * half + 1, shape_.cols - radius + half)};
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
      for_each_row(angle, [&](Index at, Index count) {
        for (const Index phase : {0, 1, 2}) {  // Close pixels share a bin, and would wait in turn.
          for (Index c = phase; c < count; c += 3) {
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
      for_each_row(angle, [&](Index at, Index count) {
        for (Index c = 0; c < count; ++c) {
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
      for_each_row(angle, [&](Index at, Index count) {
        for (Index c = 0; c < count; ++c) sums[at + c] += 1 - 2 * shares_[c] * (1 - shares_[c]);
      });
    }
    return sums;
  }

 private:
  Radon(Extent shape, const ConstVectorRef& radians, bool is_inscribed)
      : Operator(radians.size() * (is_inscribed ? shape.cols : detectors_for(shape)), shape.size()),
        shape_(shape),
        is_inscribed_(is_inscribed),
        detectors_(rows() / radians.size()),
        angles_(radians),
        bins_(shape.cols),
        shares_(shape.cols),
        sums_(2 * (detectors_ + 2)) {
    require_finite("angles", radians);
  }

  /// Calls action(start, count) for each row, with each pixel's first bin, and its share in that
  /// bin, set. Bin 0 is a spare before the first detector.
  template <class Action>
  void for_each_row(Index angle, const Action& action) const {
    interruption_point();
    const double cosine = std::cos(angles_[angle]), sine = std::sin(angles_[angle]);
    const double width = std::max(std::abs(cosine), std::abs(sine)), density = 1 / width;
    const auto centre = [this](Index size) {
      return static_cast<double>(is_inscribed_ ? size - size % 2 : size - 1) / 2;
    };
    int* bins = bins_.data();
    double* shares = shares_.data();
    for (Index r = 0; r < shape_.rows; ++r) {
      const auto [left, pixels] = seen(r);
      const int count = static_cast<int>(pixels);
      const double first = centre(detectors_) + 1.5 - width / 2 -
                           (centre(shape_.cols) - static_cast<double>(left)) * cosine -
                           (static_cast<double>(r) - centre(shape_.rows)) * sine;
      for (int c = 0; c < count; ++c) {
        const double edge = first + c * cosine;
        bins[c] = static_cast<int>(edge);
        shares[c] = simd::min((bins[c] + 1 - edge) * density, 1.0);
      }
      action(r * shape_.cols + left, pixels);
    }
  }

  Extent shape_;
  bool is_inscribed_;
  Index detectors_;
  Vector angles_;
  mutable Buffer<int> bins_;
  mutable Buffer<double> shares_;
  Buffer<double> sums_;
};

}  // namespace maxsparse::operators
