// The time constants of an exponential kernel, from how a trace's variance depends on the scale.
//
// At scale m, take the second difference of the sums over three neighbouring runs of m samples. Its
// mean square over 6m (Hadamard's variance) is σ² for white noise and blind to an offset or a
// slope. Half-octave scales cover any decay in time linear in the length. If the spikes are
// uncorrelated,
//
//   variance(m) = gain·shape(m; decay, rise) + σ² + drift·m⁴,
//
// which is fitted by least squares on the logarithms, with the three factors non-negative.
#pragma once

#include <array>
#include <cmath>
#include <optional>

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/core/types.hpp"

namespace maxsparse {

/// In samples. A rise of zero means one pole.
struct TimeConstants {
  double decay = 1, rise = 0;

  /// Stable, with poles that stay real and apart under rounding, and short enough to be seen.
  [[nodiscard]] TimeConstants within_limits(Index size) const {
    const double slow = std::clamp(decay, 0.3, std::min(static_cast<double>(size) / 4, 5e4));
    return {slow, rise == 0 ? 0 : std::clamp(rise, 0.1, 0.7 * slow)};
  }
};

class DecaySpectrum {
 public:
  explicit DecaySpectrum(Index size) : size_(size) {
    Buffer<double> scales{1};
    for (double m = 2; 6 * m <= static_cast<double>(size); m *= std::sqrt(2.0)) {
      scales.push_back(std::round(m));
    }
    scales_ = view(scales);
    variances_.setZero(scales_.size());
    // A scale has about size/m independent values. No model fits to better than a few per cent.
    weights_ = 1 / (scales_ / static_cast<double>(size) + 0.002);
  }

  /// Each trace counts equally.
  void add(const Vector& y) {
    Eigen::ArrayXd sums(size_ + 1), variances(scales_.size());
    sums[0] = 0;
    for (Index n = 0; n < size_; ++n) sums[n + 1] = sums[n] + y[n];
    for (Index k = 0; k < scales_.size(); ++k) {
      interruption_point();
      const auto m = static_cast<Index>(scales_[k]);
      const auto from = [&](Index start) { return sums.segment(start, size_ + 1 - 3 * m); };
      variances[k] =
          (from(3 * m) - from(0) - 3 * (from(2 * m) - from(m))).square().mean() / (6 * scales_[k]);
    }
    variances = variances.max(1e-30 * variances.maxCoeff());
    variances_ += variances / std::exp(variances.log().mean());
  }

  /// Nothing if noise and drift explain the variances about as well. `strictness` is a factor on
  /// the evidence that this takes.
  [[nodiscard]] std::optional<TimeConstants> fit(bool has_rise, double strictness = 1) const {
    TimeConstants best;
    double least = infinity;
    const auto attempt = [&](TimeConstants trial) {
      trial = trial.within_limits(size_);
      const double misfit = deviance(shape(trial));
      if (!(misfit < least - 1e-6)) return false;
      best = trial, least = misfit;
      return true;
    };
    for (double decay = 1; decay < static_cast<double>(size_) / 2; decay *= 2) {
      if (!has_rise) attempt({decay, 0});
      for (double ratio = 3; has_rise && ratio < 200; ratio *= 4) attempt({decay, decay / ratio});
    }
    for (double step = std::sqrt(2.0); step > 1.015;) {
      const auto [decay, rise] = best;
      const bool is_better =
          attempt({decay * step, rise}) || attempt({decay / step, rise}) ||
          (has_rise && (attempt({decay, rise * step}) || attempt({decay, rise / step})));
      if (!is_better) step = std::sqrt(step);
    }
    // White noise gains 12 in under one trace in a hundred. A very short trace never gains as much.
    const double convincing = strictness * std::min(12.0, static_cast<double>(size_) / 10);
    if (!(deviance(Eigen::ArrayXd::Zero(scales_.size())) - least > convincing)) return {};
    return best;
  }

 private:
  /// The variances for the autocorrelation exp(−|lag|/time). A sum of L samples has the variance
  /// D(L) = L(1 + p)/(1 − p) − 2p(1 − pᴸ)/(1 − p)², and the second difference 15D(m) − 6D(2m) +
  /// D(3m).
  [[nodiscard]] Eigen::ArrayXd one_pole(double time) const {
    const double p = std::exp(-1 / time), rest = -std::expm1(-1 / time);
    // With e = pᵐ − 1, the powers of p add up to 6e − 3e² + e³.
    const Eigen::ArrayXd e = scales_.unaryExpr([time](double m) { return std::expm1(-m / time); });
    return (1 + p) / rest + p / (3 * rest * rest) * e * (6 - 3 * e + e * e) / scales_;
  }

  [[nodiscard]] Eigen::ArrayXd shape(TimeConstants times) const {
    if (times.rise == 0) return one_pole(times.decay);
    // p/(1 − p²) = 1/(2·sinh(1/time)) weights each pole's part of the autocorrelation.
    return (one_pole(times.decay) / std::sinh(1 / times.decay) -
            one_pole(times.rise) / std::sinh(1 / times.rise))
        .max(0.0);
  }

  [[nodiscard]] double deviance(const Eigen::ArrayXd& shape) const {
    const std::array<Eigen::ArrayXd, 3> terms{shape, Eigen::ArrayXd::Ones(shape.size()),
                                              scales_.square().square()};
    Eigen::ArrayXd model = variances_, weight(shape.size()), target = variances_;
    for (int round = 0; round < 4; ++round) {
      weight = weights_ / model.square();
      Eigen::Matrix3d normal;
      Eigen::Vector3d right;
      for (Index i = 0; i < 3; ++i) {
        right[i] = (weight * terms[i] * target).sum();
        for (Index j = 0; j <= i; ++j)
          normal(i, j) = normal(j, i) = (weight * terms[i] * terms[j]).sum();
      }
      const Eigen::Vector3d factors = non_negative_solution(normal, right);
      model = (factors[0] * terms[0] + factors[1] + factors[2] * terms[2]).max(1e-6 * variances_);
      target = model * (1 + (variances_ / model).log()).max(0.1);  // Gauss–Newton.
    }
    return (weights_ * (variances_ / model).log().square()).sum() / 2;
  }

  /// Minimises ½fᵀNf − rᵀf over f ≥ 0, by trying each set of free unknowns.
  static Eigen::Vector3d non_negative_solution(const Eigen::Matrix3d& normal,
                                               const Eigen::Vector3d& right) {
    Eigen::Vector3d best = Eigen::Vector3d::Zero();
    for (int free = 7; free > 0; --free) {
      Eigen::Matrix3d system = normal;
      Eigen::Vector3d f = right;
      const auto is_free = [&](Index k) {
        return (free >> k & 1) != 0 && system(k, k) > 1e-12 * normal(k, k);
      };
      for (Index k = 0; k < 3; ++k) {  // Gauss–Jordan.
        for (Index i = 0; i < 3 && is_free(k); ++i) {
          if (i == k) continue;
          const double share = system(i, k) / system(k, k);
          system.row(i) -= share * system.row(k);
          f[i] -= share * f[k];
        }
      }
      for (Index k = 0; k < 3; ++k) f[k] = is_free(k) ? f[k] / system(k, k) : 0;
      if (f.minCoeff() >= 0 && f.dot(right) > best.dot(right)) best = f;
    }
    return best;
  }

  Index size_;
  Eigen::ArrayXd scales_, variances_, weights_;
};

}  // namespace maxsparse
