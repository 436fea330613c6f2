// The cubic B-splines on given knots. Interval k, from knot k to knot k + 1, carries the splines
// k … k + 3, so there are two more splines than knots.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "maxsparse/core/types.hpp"

namespace maxsparse {

class CubicSpline {
 public:
  /// The splines first … first + 3 at one point.
  struct Row {
    Index first;
    std::array<double, 4> values;

    [[nodiscard]] double times(const Vector& coefficients) const {
      double sum = 0;
      for (Index k = 0; k < 4; ++k) sum += values[k] * coefficients[first + k];
      return sum;
    }
  };

  /// At least two knots, rising strictly.
  explicit CubicSpline(Vector knots) : knots_(std::move(knots)) {}

  [[nodiscard]] Index size() const { return knots_.size() + 2; }

  /// By the recursion of Cox and de Boor, which raises the degree from 0 to 3.
  [[nodiscard]] Row at(double t) const {
    const double* inner = knots_.data() + 1;
    Row row{std::upper_bound(inner, inner + knots_.size() - 2, t) - inner, {1, 0, 0, 0}};
    for (Index degree = 1; degree <= 3; ++degree) {
      double carried = 0;
      for (Index k = 0; k < degree; ++k) {
        const double left = knot(row.first + k + 1 - degree), right = knot(row.first + k + 1);
        const double share = row.values[k] / (right - left);
        row.values[k] = carried + (right - t) * share;
        carried = (t - left) * share;
      }
      row.values[degree] = carried;
    }
    return row;
  }

  /// The second difference of the coefficients first … first + 2. It allows for uneven knots, and
  /// so is zero for any straight line.
  [[nodiscard]] std::array<double, 3> bend(Index first) const {
    const double before = centre(first + 1) - centre(first);
    const double after = centre(first + 2) - centre(first + 1), mean = (before + after) / 2;
    return {mean / before, -mean / before - mean / after, mean / after};
  }

 private:
  /// The end knots repeat.
  [[nodiscard]] double knot(Index k) const {
    return knots_[std::clamp<Index>(k, 0, knots_.size() - 1)];
  }
  /// Greville's abscissa: coefficient k of the line y = t.
  [[nodiscard]] double centre(Index k) const { return (knot(k - 2) + knot(k - 1) + knot(k)) / 3; }

  Vector knots_;
};

}  // namespace maxsparse
