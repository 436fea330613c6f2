// Smoothing along the dip that stops at faults: a Kalman smoother across the traces.
//
// Along the dip the signal is a random walk, sᵢ₊₁ = sᵢ + step, seen as yᵢ = sᵢ + noise. With v the
// noise's variance and E a link's error, a step has the variance
//
//   q = roughness·v + 4·max(E − 1.5·v, 0),
//
// so a link that misses more than the noise explains passes next to nothing. A sweep from either
// end carries an estimate and its precision p, which a link lowers to p/(1 + pq). The cost does not
// depend on how far the smoothing reaches.
#pragma once

#include "maxsparse/estimate/continuity.hpp"

namespace maxsparse {

/// What holds for a whole survey.
struct LateralNoise {
  double sigma = 0;        ///< The usual noise level between related traces.
  double lone_sigma = 0;   ///< The level in a trace that has no related neighbour.
  double roughness = 0.1;  ///< The variance of the ground's usual step, over the noise's.
  bool is_floor = false;   ///< Whether even the quiet stretches have at least `sigma`.
};

class DipSmoother {
 public:
  struct Smoothed {
    Matrix values, variance;  ///< The variance is that of the noise which is left.
  };

  /// Keeps a reference to `continuity`.
  DipSmoother(const Continuity& continuity, const Matrix& live, const LateralNoise& noise)
      : continuity_(continuity), precision_(live.rows(), live.cols()) {
    read_noise(noise);
    const Index links = continuity.links();
    Vector coarse(continuity.cells.count());
    for (Index i = 0; i <= links; ++i) {
      const bool has_left = i > 0 && continuity.related[i - 1];
      const bool has_right = i < links && continuity.related[i];
      for (Index cell = 0; cell < coarse.size(); ++cell) {
        coarse[cell] = has_left || has_right ? 2 / (variance_(cell, has_left ? i - 1 : i) +
                                                    variance_(cell, has_right ? i : i - 1))
                                             : 1 / (noise.lone_sigma * noise.lone_sigma);
      }
      continuity.cells.spread(coarse.data(), precision_.col(i).data());
    }
    precision_.array() *= live.array();
  }

  /// 1/v at each sample, and zero in the mutes.
  [[nodiscard]] const Matrix& precision() const { return precision_; }

  /// `looseness` multiplies q. Mutes come out as zeros.
  [[nodiscard]] Smoothed smooth(const Matrix& values, double roughness,
                                double looseness = 1) const {
    Evidence others = gather(values, roughness, looseness);
    for (Index n = 0; n < values.size(); ++n) {
      const double own = precision_(n), share = 1 / (others.weight(n) + own + vanishing);
      others.sum(n) = (others.sum(n) + own * values(n)) * share;
      others.noise(n) = (others.noise(n) + own) * share * share;
    }
    return {std::move(others.sum), std::move(others.noise)};
  }

  /// Σ|y − its prediction from the other traces|/√v, by which a roughness can be chosen.
  [[nodiscard]] double prediction_error(const Matrix& y, double roughness) const {
    const Evidence others = gather(y, roughness, 1);
    double total = 0;
    for (Index n = 0; n < y.size(); ++n) {
      const double predicted = others.sum(n) / (others.weight(n) + vanishing);
      total += std::abs(y(n) - predicted) * std::sqrt(precision_(n));
    }
    return total;
  }

 private:
  /// By chance E reaches about this multiple of v.
  static constexpr double chance = 1.5;
  /// E holds half of a step's variance, and its window spreads a fault over two links or more.
  static constexpr double step_per_excess = 4;
  /// Traces over which a raised E counts as noise rather than as a fault.
  static constexpr Index burst_span = 21;

  /// What the other traces say of a sample: Σpx, Σp, and the variance of the noise in Σpx.
  struct Evidence {
    Matrix sum, weight, noise;
  };

  /// With B the median of E across the traces, v is the usual σ², but not far above B. Where B is
  /// higher, it counts as noise in the share of the power that it takes: a strong event that
  /// changes along the line also raises B, but stays mostly predictable.
  void read_noise(const LateralNoise& noise) {
    const double usual = noise.sigma * noise.sigma, quietest = 1e-6 * usual;
    Matrix known = continuity_.error;
    for (Index n = 0; n < known.size(); ++n) {
      if (continuity_.support(n) == 0) known(n) = usual;
    }
    variance_ = median_across(known, burst_span);
    for (Index n = 0; n < known.size(); ++n) {
      const double burst = variance_(n);
      const double least = noise.is_floor ? usual : std::clamp(chance * burst, quietest, usual);
      const double incoherent = std::min(1.0, burst / (continuity_.power(n) + vanishing));
      variance_(n) = std::max(least, burst * incoherent);
    }
  }

  [[nodiscard]] Evidence gather(const Matrix& values, double roughness, double looseness) const {
    const Index size = values.rows(), links = continuity_.links();
    const Matrix zeros = Matrix::Zero(size, links + 1);
    Evidence others{zeros, zeros, zeros};
    // The estimate from the traces so far, its precision, and the variance of the noise in it.
    Vector mean(size), weight(size), noise(size), moved(size), step(size), coarse(variance_.rows());
    for (const bool rightward : {true, false}) {
      for (Index k = 0; k <= links; ++k) {
        interruption_point();
        const Index i = rightward ? k : links - k, link = rightward ? i - 1 : i;
        if (k > 0 && continuity_.related[link]) {
          for (Index cell = 0; cell < coarse.size(); ++cell) {
            const double v = variance_(cell, link);
            const double excess = std::max(continuity_.error(cell, link) - chance * v, 0.0);
            coarse[cell] = looseness * (roughness * v + step_per_excess * excess);
          }
          continuity_.cells.spread(coarse.data(), step.data());
          shift_trace(mean.data(), continuity_.dip.col(link).data(), rightward ? -1 : 1, size,
                      moved.data());
        } else {
          for (Vector* fresh : {&weight, &noise, &moved, &step}) fresh->setZero();
        }
        const Index start = i * size;
        reg::for_each(size, [&](auto at) {
          const reg::Real own = at(precision_.data() + start), before = at(weight.data());
          const reg::Real passed = reg::select(reg::less(reg::Real{}, own),
                                               before / (1.0 + before * at(step.data())), own);
          const reg::Real sum = passed * at(moved.data());
          const reg::Real scatter = passed * passed * at(noise.data());
          const auto add = [&](Matrix& to, reg::Real part) {
            at.put(to.data() + start, at(to.data() + start) + part);
          };
          add(others.sum, sum), add(others.weight, passed), add(others.noise, scatter);
          const reg::Real share = 1.0 / (passed + own + vanishing);
          at.put(mean.data(), (sum + own * at(values.data() + start)) * share);
          at.put(weight.data(), passed + own);
          at.put(noise.data(), (scatter + own) * share * share);
        });
      }
    }
    return others;
  }

  const Continuity& continuity_;
  Matrix precision_;
  Matrix variance_;  ///< v for each cell of each link.
};

}  // namespace maxsparse
