// Total variation along one axis, exactly and in linear time:
//
//   minimise ½·Σ wₖ(xₖ − yₖ)² + λ·Σ|xₖ₊₁ − xₖ|.
//
// Let F(t) be the least cost of the samples up to k when xₖ = t. F′ is rising and piecewise linear.
// A step costs λ, so the next sample inherits F′ cut off at ±λ, and xₖ is xₖ₊₁ clamped to the two
// places of the cut. Each sample adds two corners, and each corner leaves at most once: Johnson, "A
// dynamic programming algorithm for the fused lasso and L0-segmentation".
#pragma once

#include <memory>

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse::variation {

class ChainProx {
 public:
  /// Empty `weights` are ones. x must not be y.
  void operator()(const ConstVectorRef& y, const Vector& weights, double lam, Vector& x) {
    const Index size = y.size();
    const bool is_weighted = weights.size() > 0;
    // Measuring from the first sample, and capping λ where x is flat anyway, keeps the digits.
    const double origin = y[0], total = is_weighted ? weights.sum() : static_cast<double>(size);
    lam = std::min(lam, total * (y.maxCoeff() - y.minCoeff()));
    if (lam == 0) return void(x = y);
    x.resize(size);
    if (ceilings_.size() < size) ceilings_.resize(size), corners_.reset(new Corner[2 * size]);

    Corner *first = &corners_[size], *end = first;
    for (Index k = 0;; ++k) {
      if (k % 1048576 == 1048575) interruption_point();
      // F′(t) = slope·t + offset, on the outermost piece at either end.
      const double weight = is_weighted ? weights[k] : 1, pull = weight * (y[k] - origin);
      const double inherited = k == 0 ? 0 : lam, cut = k == size - 1 ? 0 : lam;
      double slope = weight, target = pull + inherited - cut;
      for (; first < end && slope * first->place < target; ++first) {
        slope += first->bend, target += first->bend * first->place;
      }
      x[k] = target / slope;
      if (k == size - 1) break;
      double upper_slope = weight, upper_target = pull - inherited + cut;
      for (; first < end && upper_slope * end[-1].place > upper_target; --end) {
        upper_slope -= end[-1].bend, upper_target -= end[-1].bend * end[-1].place;
      }
      ceilings_[k] = upper_target / upper_slope;
      *--first = {x[k], slope};
      *end++ = {ceilings_[k], -upper_slope};
    }
    double level = x[size - 1];
    x[size - 1] += origin;
    for (Index k = size - 2; k >= 0; --k) {
      level = simd::min(simd::max(level, x[k]), ceilings_[k]);
      x[k] = level + origin;
    }
  }

 private:
  struct Corner {
    double place, bend;  ///< Where the slope of F′ changes, and by how much.
  };

  Vector ceilings_;
  std::unique_ptr<Corner[]> corners_;  ///< Not initialised: few of its pages are ever touched.
};

/// How far x is from optimal, where `gradient(k)` is that of the data term. Its running sum must
/// stay within ±λ, be λ times the sign of each step, and end at zero. Under `nonneg` the sum may
/// also drop by any amount where x is zero, so an interval of sums is carried along.
template <class Gradient>
double chain_violation(const Vector& x, const Gradient& gradient, double lam, bool nonneg) {
  double low = 0, high = 0, worst = 0;
  for (Index k = 0; k < x.size(); ++k) {
    const double pull = gradient(k);
    low = nonneg && x[k] == 0 ? -infinity : low + pull;
    high += pull;
    const bool is_last = k + 1 == x.size();
    const double least = is_last ? 0 : x[k + 1] > x[k] ? lam : -lam;
    const double most = is_last ? 0 : x[k + 1] < x[k] ? -lam : lam;
    worst = simd::max(simd::max(least - high, low - most), worst);
    if (!nonneg) continue;
    low = std::min(std::max(low, least), high);
    high = std::max(std::min(high, most), low);
  }
  return worst;
}

/// The runs of equal values in a signal. Confined to them, a problem is a short weighted one.
struct Runs {
  Vector weights, means, levels;

  /// The runs of x, with the mean of y in each. Empty `of_samples` weights are ones.
  Runs(const Vector& x, const ConstVectorRef& y, const Vector& of_samples = {}) {
    const Index total = count(x);
    weights.resize(total), means.resize(total), levels.resize(total);
    for (Index run = 0, k = 0; run < total; ++run) {
      double weight = 0, sum = 0;
      for (levels[run] = x[k]; k < x.size() && x[k] == levels[run]; ++k) {
        const double own = of_samples.size() > 0 ? of_samples[k] : 1;
        weight += own, sum += own * (y[k] - levels[run]);
      }
      weights[run] = weight, means[run] = levels[run] + sum / weight;
    }
  }

  static Index count(const Vector& x) {
    Index total = 1;
    for (Index k = 1; k < x.size(); ++k) total += x[k] != x[k - 1] ? 1 : 0;
    return total;
  }

  /// Gives each run of unweighted samples its value.
  void spread(const Vector& values, Vector& x) const {
    double* at = x.data();
    for (Index run = 0; run < values.size(); ++run) {
      at = std::fill_n(at, static_cast<Index>(weights[run]), values[run]);
    }
  }
};

}  // namespace maxsparse::variation
