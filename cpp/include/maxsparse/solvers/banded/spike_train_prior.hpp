// What is believed of the spikes before the data are seen, and its draw given the spikes.
//
// A sample holds a spike with probability ρ, and a spike is normal with variance v. But real spikes
// often keep their distance, or come in bursts, and a blur hides just that. So within R samples
// after a spike the probability is another, ρ′. R = 0 is the plain Bernoulli–Gaussian model, which
// has half the prior; the other half is shared by R = 1 … 8. ρ and ρ′ are uniform.
//
// Against no spikes at all, k spikes then have the odds Fᵏ·Π φ(gap), where q = (1 − ρ′)/(1 − ρ),
//
//   F = parsimony·qᴿ·ρ/(1 − ρ),        φ(d) = q^(d − 1 − R)·ρ′/ρ for d ≤ R, and 1 beyond.
#pragma once

#include <algorithm>
#include <array>

#include "maxsparse/core/random_stream.hpp"

namespace maxsparse {

struct Spike {
  Index position;
  double amplitude;
};

class SpikeTrainPrior {
 public:
  static constexpr Index longest_range = 8;
  /// The data say little of how many faint spikes there are. A normal law that is fitted to the
  /// strong ones expects too many of them if the true law is flatter. This discount on each spike
  /// shares the error in the probabilities between normal and uniform amplitudes.
  static constexpr double parsimony = 2.0 / 3;

  /// `spikes` are sorted, in units of the noise. The trace counts as followed by `longest_range`
  /// empty samples. R changes slowly and is dear to draw, so it need not be drawn every time.
  void draw(const std::vector<Spike>& spikes, Index size, bool draws_range, RandomStream& random) {
    // v is as if two spikes of three deviations had been seen. Without them, pure noise would pass
    // for any number of spikes that are too faint to see.
    constexpr double seen = 2, seen_size = 3;
    double energy = seen * seen_size * seen_size;
    for (const Spike& spike : spikes) energy += spike.amplitude * spike.amplitude;
    variance = energy / (2 * random.gamma((seen + static_cast<double>(spikes.size())) / 2));

    const Trials all{length(spikes), size + longest_range - length(spikes)};
    count_near(spikes);
    if (draws_range) draw_range(all, random);
    const double distant = (all - near_[range_]).draw_odds(random);
    const double nearby = near_[range_].draw_odds(random), q = (1 + distant) / (1 + nearby);
    odds = parsimony * distant;
    double factor = nearby * q / distant;
    for (Index gap = range_; gap > 0; --gap) odds *= q, by_gap_[gap] = factor /= q;
  }

  /// Multiplies the weights of the places begin … end − 1 by what a new spike there does to Π φ.
  /// Only those between the neighbouring spikes `left` and `right` are touched.
  void weigh_between(Index left, Index right, Index begin, Index end, double* weights) const {
    const Index first = std::max(left + 1, begin), last = std::min(right, end) - 1;
    const double lost = right - left <= range_ ? 1 / by_gap_[right - left] : 1;
    for (Index j = first; j <= std::min(last, left + range_); ++j) {
      weights[j - begin] *= by_gap_[j - left] * lost;
    }
    for (Index j = std::max(first, right - range_); j <= last; ++j) {
      weights[j - begin] *= by_gap_[right - j];
    }
  }

  double variance = 0;  ///< v
  double odds = 0;      ///< F

 private:
  struct Trials {
    Index hits = 0, misses = 0;

    Trials operator-(Trials other) const { return {hits - other.hits, misses - other.misses}; }

    /// From the beta posterior of their probability.
    double draw_odds(RandomStream& random) const {
      const double for_hit = random.gamma(static_cast<double>(1 + hits));
      return for_hit / random.gamma(static_cast<double>(1 + misses));
    }

    [[nodiscard]] double log_evidence() const {
      return log_factorial(hits) + log_factorial(misses) - log_factorial(hits + misses + 1);
    }
  };

  /// Stirling's series, to 3e-4. std::lgamma is not safe on several threads.
  static double log_factorial(Index n) {
    const auto z = static_cast<double>(n + 1);
    return (z - 0.5) * std::log(z) - z + 0.5 * std::log(2 * pi) + (1 - 1 / (30 * z * z)) / (12 * z);
  }

  void count_near(const std::vector<Spike>& spikes) {
    std::array<Index, longest_range + 2> gaps{};
    for (Index k = 1; k < length(spikes); ++k) {
      ++gaps[std::min(spikes[k].position - spikes[k - 1].position, longest_range + 1)];
    }
    for (Index range = 1; range <= longest_range; ++range) {
      const Index hits = near_[range - 1].hits + gaps[range];
      near_[range] = {hits, near_[range - 1].misses + length(spikes) - hits};
    }
  }

  /// With ρ and ρ′ integrated out. The largest of the log weights, each with Gumbel noise, is a
  /// draw.
  void draw_range(Trials all, RandomStream& random) {
    double best = -infinity;
    for (Index range = 0; range <= longest_range; ++range) {
      const double prior = range == 0 ? 1 : 1.0 / longest_range;
      const double score = near_[range].log_evidence() + (all - near_[range]).log_evidence() -
                           std::log(-std::log(random.uniform()) / prior);
      if (score > best) best = score, range_ = range;
    }
  }

  Index range_ = 0;                                 ///< R
  std::array<double, longest_range + 1> by_gap_{};  ///< φ
  std::array<Trials, longest_range + 1> near_{};    ///< The samples within each R after a spike.
};

}  // namespace maxsparse
