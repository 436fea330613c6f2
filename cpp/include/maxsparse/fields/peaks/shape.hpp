// The shape that peaks are built of: a Gaussian of deviation σ, convolved with an exponential decay
// of time τ (the exponentially modified Gaussian). With u = (t − centre)/σ and k = σ/τ,
//
//   f(t) = exp(k²/2 − ku)·Φ(u − k)/τ,        ∫f = 1.
#pragma once

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "maxsparse/estimate/outline.hpp"

namespace maxsparse::peaks {

/// τ/σ of a peak from a column in good order, and its width at half height in units of σ.
inline constexpr double usual_ratio = 0.6, sigmas_per_width = 2.66;

struct Density {
  double value, by_centre, by_sigma, by_tau;
};

/// f and its derivatives, at `offset` from the centre.
inline Density modified_gaussian(double offset, double sigma, double tau) {
  const double u = offset / sigma, k = sigma / tau, z = (k - u) / std::sqrt(2.0);
  const double bell = std::exp(-u * u / 2), gaussian = bell / (std::sqrt(2 * pi) * sigma);
  double f = 0;
  if (z < 20) {
    f = std::exp(k * (k / 2 - u)) * std::erfc(z) / (2 * tau);
  } else {  // The two factors would leave the range of a double: expand exp(z²)·erfc(z).
    const double s = 1 / (2 * z * z);
    f = bell * (1 - s * (1 - 3 * s * (1 - 5 * s * (1 - 7 * s)))) / (2 * tau * z * std::sqrt(pi));
  }
  const double by_centre = (f - gaussian) / tau;
  return {f, by_centre, k * by_centre - u * gaussian / tau,
          (k * u - 1) * f / tau - k * k * by_centre};
}

/// One such shape. A peak is one component or several; a dip is one with a negative area.
struct Component {
  /// The places in `x` of the unknowns. The last two are log σ and log τ/σ.
  static constexpr Index area = 0, centre = 1, spread = 2, skew = 3, unknowns = 4;
  using Values = std::array<double, unknowns>;

  Values x;
  Values expected;  ///< What a weak prior draws x to.
  bool is_dip = false;

  /// With the usual ratio, and that width at half height.
  static Component usual(double size, double time, double width) {
    const Values x{size, time, std::log(width / sigmas_per_width), std::log(usual_ratio)};
    return {x, x, size < 0};
  }

  [[nodiscard]] double sigma() const { return std::exp(x[spread]); }
  [[nodiscard]] double tau() const { return std::exp(x[spread] + x[skew]); }
  /// The time of the maximum, to a fifth of σ.
  [[nodiscard]] double apex() const {
    return x[centre] + sigma() * std::log1p(tau() / sigma()) * 0.8;
  }

  [[nodiscard]] double operator()(double t) const {
    return x[area] * modified_gaussian(t - x[centre], sigma(), tau()).value;
  }

  /// The range of the rising times outside which less than 1e-6 of the area lies.
  [[nodiscard]] std::pair<Index, Index> range(const Vector& time) const {
    return {first_from(time, x[centre] - 6 * sigma()),
            first_from(time, x[centre] + 6 * sigma() + 12 * tau())};
  }

  /// Adds its values to a curve that starts at time[first].
  void add_to(Vector& curve, const Vector& time, Index first = 0) const {
    const auto [begin, end] = range(time);
    const double s = sigma(), decay = tau();
    for (Index n = begin; n < end; ++n) {
      curve[n - first] += x[area] * modified_gaussian(time[n] - x[centre], s, decay).value;
    }
  }
};

using Components = std::vector<Component>;

/// For each peak, in order of time, the indices of its components.
using Groups = std::vector<std::vector<Index>>;

}  // namespace maxsparse::peaks
