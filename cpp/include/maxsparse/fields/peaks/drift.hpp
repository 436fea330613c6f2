// The drift under the peaks: a cubic spline with a penalty on the bends of its coefficients.
//
// Each bend is expected to be as large as those around it. So the spline follows a hump or a
// solvent's tail, and stays stiff where the baseline is straight. A first fit, through the bins
// that no peak lifts, sets those sizes. It also sets a floor, because the joint fit would otherwise
// gain by lowering the spline and filling the hollow with peaks.
#pragma once

#include "maxsparse/fields/peaks/bins.hpp"
#include "maxsparse/linalg/cubic_spline.hpp"
#include "maxsparse/linalg/local_least_squares.hpp"

namespace maxsparse::peaks {

class Drift {
 public:
  /// In broad widths: the distance between knots, and half the longest group of peaks that the
  /// start passes under.
  static constexpr double knot_spacing = 6;
  static constexpr double half_group = 6;
  /// In deviations of the noise: the least bend that is expected, and the room above the floor.
  static constexpr double least_bend = 0.05;
  static constexpr double headroom = 2;

  /// `dips` is the depth of the dips in each bin.
  Drift(const Bins& bins, const Vector& dips) : spline_(knots_of(bins)) {
    rows_.reserve(bins.size());
    for (Index i = 0; i < bins.size(); ++i) rows_.push_back(spline_.at(bins.t[i]));
    fit_quiet_bins(bins, dips);
    const Vector level = curve(start), lowest = running_minimum(bins.along, level, half_group);
    // Under a peak the first fit may have climbed its flanks, and has room to come down.
    const Vector room = (bins.y - level).cwiseMax(0).cwiseMin(level - lowest);
    floor_ = level - room - headroom * bins.noise;
    floor_weight_ = (bins.noise + dips).cwiseInverse();
  }

  [[nodiscard]] Index size() const { return spline_.size(); }
  [[nodiscard]] double at(double t, const Vector& c) const { return spline_.at(t).times(c); }

  /// The spline with the coefficients c, in each bin.
  [[nodiscard]] Vector curve(const Vector& c) const {
    Vector values(length(rows_));
    for (Index i = 0; i < values.size(); ++i) values[i] = rows_[i].times(c);
    return values;
  }

  /// Appends a column for each coefficient, with row i times weight[i].
  void add_columns(LocalLeastSquares& system, const Vector& weight) const {
    for (Index k = 0, begin = 0, end = 0; k < size(); ++k) {
      while (begin < length(rows_) && rows_[begin].first < k - 3) ++begin;
      while (end < length(rows_) && rows_[end].first <= k) ++end;
      double* column = system.add_columns(1, begin, end);
      for (Index i = begin; i < end; ++i) {
        column[i - begin] = weight[i] * rows_[i].values[k - rows_[i].first];
      }
    }
  }

  /// The sum of squares that the bends and the floor add to the cost. With a system, whose first
  /// unknowns are a step from c, it also adds their equations.
  double penalty(const Vector& c, LocalLeastSquares* system = nullptr) const {
    double sum = 0;
    const auto add = [&](Index first, auto row, double weight, double miss) {
      sum += weight * weight * miss * miss;
      for (double& entry : row) entry *= weight;
      if (system != nullptr) system->add_row(first, row.data(), length(row), weight * miss);
    };
    for (Index k = 0; k < stiffness_.size(); ++k)
      add(k, spline_.bend(k), stiffness_[k], -bend(c, k));
    for (Index i = 0; i < floor_.size(); ++i) {
      const double below = floor_[i] - rows_[i].times(c);
      if (below > 0) add(rows_[i].first, rows_[i].values, floor_weight_[i], below);
    }
    return sum;
  }

  Vector start;  ///< The coefficients of the first fit.

 private:
  static Vector knots_of(const Bins& bins) {
    const double from = bins.along[0], span = bins.along[bins.size() - 1] - from;
    const double intervals = std::floor(span / knot_spacing) + 1;
    Vector knots(static_cast<Index>(intervals) + 1);
    for (Index k = 0; k < knots.size(); ++k) {
      knots[k] = interpolated(bins.along, bins.t, from + span * static_cast<double>(k) / intervals);
    }
    return knots;
  }

  [[nodiscard]] double bend(const Vector& c, Index k) const {
    const auto row = spline_.bend(k);
    return row[0] * c[k] + row[1] * c[k + 1] + row[2] * c[k + 2];
  }

  /// Sets `start` by weighted least squares, and then the stiffness from its bends.
  void fit(const Vector& y, const Vector& weight, double noise) {
    system_.clear();
    add_columns(system_, weight);
    system_.form(y.cwiseProduct(weight));
    penalty(Vector::Zero(size()), &system_);
    start = system_.solve();
    stiffness_.resize(size() - 2);
    const auto square = [&](Index k) {
      return std::pow(bend(start, std::clamp<Index>(k, 0, size() - 3)), 2);
    };
    for (Index k = 0; k < stiffness_.size(); ++k) {
      const double around = (square(k - 1) + 2 * square(k) + square(k + 1)) / 4;
      stiffness_[k] = 1 / std::sqrt(around + std::pow(least_bend * noise, 2));
    }
  }

  /// Starts from the morphological opening, which cuts off all that is narrower than a group of
  /// peaks. Then bins lose their weight as they stand above the last fit.
  void fit_quiet_bins(const Bins& bins, const Vector& dips) {
    constexpr int rounds = 12;
    // From this many deviations above the fit on, a bin loses even its constant pull.
    constexpr double fade = 10;
    const double noise = quantile(bins.noise, 0.5);
    // The opening would sink into the dips, so it sees them filled.
    const Vector filled = (dips.array() > bins.noise.array()).select(bins.y + 2 * dips, bins.y);
    Vector level =
        running_maximum(bins.along, running_minimum(bins.along, filled, half_group), half_group);
    Vector weight = Vector::Constant(bins.size(), 1 / noise);
    fit(level, weight, noise);
    for (int round = 0; round < rounds; ++round) {
      interruption_point();
      for (Index i = 0; i < bins.size(); ++i) {
        const double above = std::max(bins.y[i] - level[i], 0.0) / bins.noise[i];
        const double excess = above * above * std::max(1.0, above / fade) / 4;
        weight[i] = 1 / std::hypot(bins.noise[i] * std::sqrt(1 + excess), dips[i]);
      }
      fit(bins.y, weight, noise);
      level = curve(start);
    }
  }

  CubicSpline spline_;
  std::vector<CubicSpline::Row> rows_;
  Vector stiffness_;  ///< One over the expected size of each bend.
  Vector floor_, floor_weight_;
  LocalLeastSquares system_;
};

}  // namespace maxsparse::peaks
