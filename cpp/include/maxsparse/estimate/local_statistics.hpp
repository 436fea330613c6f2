// Statistics that vary slowly along a trace and across a section. They are kept on a coarse grid,
// where a window costs a fraction of what it would on the samples. A matrix has one trace a column.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "maxsparse/simd/weighted_sum.hpp"

namespace maxsparse {

/// Keeps 0/0 at zero. Its square is still a normal number.
inline constexpr double vanishing = 1e-100;

/// A trace cut into runs of about `width` samples.
class Cells {
 public:
  Cells(Index samples, double width)
      : samples_(samples),
        width_(std::max<Index>(1, std::lround(width))),
        count_(ceil_div(samples, width_)),
        left_(samples),
        share_(samples) {
    for (Index t = 0; t < samples; ++t) {
      const double place = (static_cast<double>(t) + 0.5) / static_cast<double>(width_) - 0.5;
      const double inside = std::clamp(place, 0.0, static_cast<double>(count_ - 1));
      left_[t] = std::clamp<Index>(static_cast<Index>(inside), 0, std::max<Index>(count_ - 2, 0));
      share_[t] = inside - static_cast<double>(left_[t]);
    }
  }

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Index width() const { return width_; }
  [[nodiscard]] Index begin(Index cell) const { return cell * width_; }
  [[nodiscard]] Index end(Index cell) const { return std::min(begin(cell + 1), samples_); }

  /// The sum of value(t) over each cell.
  template <class Value>
  void sum(const Value& value, double* coarse) const {
    for (Index cell = 0; cell < count_; ++cell) {
      double total = 0;
      for (Index t = begin(cell); t < end(cell); ++t) total += value(t);
      coarse[cell] = total;
    }
  }

  /// Back to the samples, linearly between the centres of the cells.
  void spread(const double* coarse, double* fine) const {
    const Index next = count_ > 1 ? 1 : 0;
    for (Index t = 0; t < samples_; ++t) {
      fine[t] = (1 - share_[t]) * coarse[left_[t]] + share_[t] * coarse[left_[t] + next];
    }
  }

 private:
  Index samples_, width_, count_;
  std::vector<Index> left_;
  std::vector<double> share_;
};

/// The standard deviations of a Gaussian window, in cells and in traces.
struct LocalWindow {
  double along, across;
};

/// Sums under the window, with zeros outside. A cell takes `stride` rows, which are summed apart.
inline Matrix window_sums(const Matrix& values, LocalWindow window, Index stride = 1) {
  const auto bell = [](double deviation) {
    constexpr double extent = 2.5;  // Deviations; 1% of the weight lies beyond.
    const auto half = Index{std::lround(extent * deviation)};
    std::vector<double> weights(2 * half + 1, 1.0);
    for (Index k = 1; k <= half; ++k) {
      const double u = static_cast<double>(k) / deviation;
      weights[half - k] = weights[half + k] = std::exp(-u * u / 2);
    }
    return weights;
  };
  const std::vector<double> along = bell(window.along), across = bell(window.across);
  const Index rows = values.rows(), reach = length(across) / 2;
  const Index margin = length(along) / 2 * stride;
  Buffer<double> column(rows + 2 * margin, 0.0);
  Sources shifts, neighbours;
  for (Index k = 0; k < length(along); ++k) shifts.push_back(column.data() + k * stride);

  Matrix sums(rows, values.cols());
  for (Index i = 0; i < values.cols(); ++i) {
    const Index first = std::max<Index>(i - reach, 0), last = std::min(i + reach, sums.cols() - 1);
    neighbours.clear();
    for (Index j = first; j <= last; ++j) neighbours.push_back(values.col(j).data());
    weighted_sums<1>(neighbours, {&across[first - i + reach]}, {column.data() + margin}, rows);
    weighted_sums<1>(shifts, {along.data()}, {sums.col(i).data()}, rows);
  }
  return sums;
}

/// The median of each row over `span` traces. At either end the span moves inwards.
inline Matrix median_across(const Matrix& values, Index span) {
  span = std::min(span, values.cols());
  const Index kept = span / 2 + 1, rows = values.rows();
  Matrix medians(rows, values.cols());
  std::vector<reg::Real> smallest(kept);
  for (Index i = 0; i < values.cols(); ++i) {
    const Index first = std::clamp<Index>(i - span / 2, 0, values.cols() - span);
    for (Index row = 0; row < rows; row += reg::width) {
      // An insertion sort without branches, which drops whatever passes the median.
      std::fill(smallest.begin(), smallest.end(), reg::splat(infinity));
      for (Index j = first; j < first + span; ++j) {
        reg::Real value = reg::load(values.col(j).data() + row, rows - row);
        for (reg::Real& rank : smallest) {
          const reg::Real lower = reg::min(rank, value);
          value = reg::max(rank, value), rank = lower;
        }
      }
      reg::store(smallest.back(), medians.col(i).data() + row, rows - row);
    }
  }
  return medians;
}

/// The mean square of one trace over the samples where `live` is 1, in a window of about a cell.
inline Vector local_power(const Cells& cells, const double* trace, const double* live) {
  Matrix sums(cells.count(), 2);
  cells.sum([=](Index t) { return live[t] * trace[t] * trace[t]; }, sums.col(0).data());
  cells.sum([=](Index t) { return live[t]; }, sums.col(1).data());
  sums = window_sums(sums, {1, 0});
  for (Index cell = 0; cell < cells.count(); ++cell) sums(cell, 0) /= sums(cell, 1) + vanishing;
  Vector power(cells.end(cells.count() - 1));
  cells.spread(sums.data(), power.data());
  return power;
}

}  // namespace maxsparse
