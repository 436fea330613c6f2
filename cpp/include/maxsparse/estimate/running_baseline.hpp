// A slowly varying baseline that spikes do not pull up.
//
// It is a smoothing spline, fitted again and again with weights that ignore the samples far above
// it. "Far" is measured by the samples below it, which hold only noise, and shrinks gradually, so
// the curve sinks from the mean to the quiet stretches. Unlike a running percentile it then runs
// through the middle of the noise, and follows a slope without lag, up to the ends of the trace.
#pragma once

#include <array>

#include "maxsparse/estimate/trace_statistics.hpp"
#include "maxsparse/linalg/band_ldlt.hpp"
#include "maxsparse/operators/gaps.hpp"

namespace maxsparse {

class RunningBaseline {
 public:
  /// `taps` is the shape of a spike's response. y must have an observed sample.
  Vector operator()(const Vector& y, Gaps gaps, double window, const Vector& taps, bool nonneg) {
    const auto size = static_cast<double>(y.size());
    // Averaging over a fraction of a response lowers the noise, and still shows the quiet spells.
    double area = 0, magnitudes = 0;
    for (const double tap : taps) area += tap, magnitudes += std::abs(tap);
    const double width = area * area / squared_norm(taps);
    const double bin = std::max(1.0, std::floor(std::min({width / 5, window / 32, size / 32})));
    const double intervals = std::ceil(size / std::max(window / 8, bin));
    density_ = intervals / size;
    knots_.assign(padded(static_cast<Index>(intervals) + 1), 0.0);
    system_.reshape(static_cast<Index>(intervals) + 1, [](Index) { return 4; });
    // The smoother halves a wave of two windows.
    stiffness_ = std::min(std::pow(2 * window * density_ / (2 * pi), 6), 1e6);
    average(y, gaps, static_cast<Index>(bin));
    fit();
    const bool has_one_sign = nonneg && 2 * std::abs(area) > magnitudes;
    sink(has_one_sign ? std::copysign(1.0, area) : heavy_side());

    Vector baseline(y.size());
    for (Index n = 0; n < y.size(); ++n) baseline[n] = value_at(locate(static_cast<double>(n)));
    return baseline;
  }

 private:
  struct Place {
    Index knot;
    double share;  ///< Of the way to the next knot.
  };
  struct Bin {
    Place place;
    double mean, count, weight, residual;
  };

  [[nodiscard]] Place locate(double time) const {
    const auto knot = static_cast<Index>(time * density_);
    return {knot, time * density_ - static_cast<double>(knot)};
  }

  [[nodiscard]] double value_at(Place place) const {
    return knots_[place.knot] + place.share * (knots_[place.knot + 1] - knots_[place.knot]);
  }

  void average(const Vector& y, Gaps gaps, Index bin) {
    bins_.clear();
    for (Index start = 0; start < y.size(); start += bin) {
      double sum = 0, time = 0, count = 0;
      for (Index n = start; n < std::min(y.size(), start + bin); ++n) {
        const double seen = gaps ? gaps.observed[n] : 1;
        sum += seen * y[n], time += seen * static_cast<double>(n), count += seen;
      }
      if (count > 0) bins_.push_back({locate(time / count), sum / count, count, count, 0});
    }
  }

  /// The deviation of a bin's noise.
  [[nodiscard]] double noise() const {
    Vector means(length(bins_));
    for (Index i = 0; i < means.size(); ++i) means[i] = bins_[i].mean;
    return roughness(means);
  }

  /// The side on which the residuals lie far out, or zero if neither stands out.
  [[nodiscard]] double heavy_side() const {
    double skew = 0, total = 0;
    for (const Bin& bin : bins_) {
      const double cube = bin.residual * bin.residual * bin.residual;
      skew += cube, total += std::abs(cube);
    }
    return 2 * std::abs(skew) > total ? std::copysign(1.0, skew) : 0;
  }

  /// `side` is the sign of the responses, or zero for both: then far samples on either side are
  /// ignored.
  void sink(double side) {
    const double floor = noise();
    double scale = infinity;
    for (int round = 0; round < 60; ++round) {
      interruption_point();
      const double change = round == 0 ? infinity : fit();
      const double below = spread(-1, scale), above = spread(1, scale);
      const double quiet = side > 0 ? below : side < 0 ? above : std::min(below, above);
      const double goal = std::max(floor, (side == 0 ? 1 : 0.8) * quiet);
      const double next = round == 0 ? std::max(below, above) : std::max(goal, 0.6 * scale);
      if (!(next > 0) || (goal > 0.95 * scale && change < 0.05 * next)) return;
      scale = next;
      for (Bin& bin : bins_) {
        // In full up to one deviation. From three on the pull is constant, as for a quantile:
        // strong on the quiet side, and elsewhere just enough that a dip cannot drag the curve
        // down.
        const double distance = std::abs(bin.residual) / scale;
        const double taper = std::clamp((distance - 1) / 2, 0.0, 1.0);
        const double pull = 3 / std::max(distance, 3.0);
        const double kept = (1 - taper * taper) * (1 - taper * taper);
        bin.weight = bin.count * (side * bin.residual < 0 ? pull : std::max(kept, 0.05 * pull));
      }
    }
  }

  /// The deviation that the residuals of one sign suggest, with outliers clipped.
  [[nodiscard]] double spread(double sign, double scale) const {
    double sum = 0, count = 0;
    for (const Bin& bin : bins_) {
      sum += std::clamp(sign * bin.residual, 0.0, 3 * scale);
      count += sign * bin.residual > 0 ? 1 : 0;
    }
    return std::sqrt(pi / 2) * sum / std::max(count, 1.0);
  }

  /// Weighted least squares with a penalty on the knots' third differences. Returns the largest
  /// change of a residual.
  double fit() {
    const Index count = system_.size();
    system_.set_zero();
    std::fill(knots_.begin(), knots_.end(), 0.0);
    double total = 0;
    for (const Bin& bin : bins_) {
      const auto [k, share] = bin.place;
      const double left = bin.weight * (1 - share), right = bin.weight * share;
      system_.column(k)[0] += left * (1 - share);
      system_.column(k)[1] += left * share;
      system_.column(k + 1)[0] += right * share;
      knots_[k] += left * bin.mean, knots_[k + 1] += right * bin.mean;
      total += bin.weight;
    }
    const double unit = stiffness_ * total / static_cast<double>(count - 1);
    constexpr std::array<double, 4> difference{1, -3, 3, -1};
    for (Index k = 0; k + 3 < count; ++k) {
      for (Index i = 0; i < 4; ++i) {
        for (Index j = i; j < 4; ++j)
          system_.column(k + i)[j - i] += unit * difference[i] * difference[j];
      }
    }
    // The ridge settles the slope where the data cannot: a single bin, or a very long gap.
    double ridge = 1e-14 * unit;
    while (!factor_.factor(system_, [&](Index) { return ridge; })) {
      ridge *= 100;
      if (!(ridge < unit)) throw std::runtime_error("the baseline is not finite");
    }
    factor_.solve(knots_.data());
    double change = 0;
    for (Bin& bin : bins_) {
      const double residual = bin.mean - value_at(bin.place);
      change = std::max(change, std::abs(residual - std::exchange(bin.residual, residual)));
    }
    return change;
  }

  double density_ = 1;  ///< Knots per sample.
  double stiffness_ = 1;
  Buffer<Bin> bins_;
  Buffer<double> knots_;
  BandMatrix system_;
  BandLdlt factor_;
};

}  // namespace maxsparse
