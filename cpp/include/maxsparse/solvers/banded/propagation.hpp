// The posterior mean of non-negative spikes under a kernel with two poles, by expectation
// propagation (Minka, "Expectation propagation for approximate Bayesian inference").
//
// Each spike's prior is stood in for by a Gaussian. A round smooths the trace under these, takes
// each one out again to see what the data and the other spikes say about its sample (the cavity),
// combines that with the true prior, and moves the Gaussian to give the same mean and variance.
#pragma once

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/solvers/banded/two_pole_smoother.hpp"

namespace maxsparse {

/// A sample holds nothing, or a spike with an exponentially distributed height.
struct SpikePrior {
  double odds = 1;    ///< Of a spike.
  double height = 1;  ///< Its mean.

  [[nodiscard]] double mean() const { return height * odds / (1 + odds); }
};

namespace detail {

/// exp(x) for x ≥ 0, as a 64th power. Beyond e³⁰ a spike is certain, whatever the exact figure.
MAXSPARSE_INLINE simd::Floats capped_exp(const simd::Floats& x) {
  const simd::Floats s = lesser(x, 30) * (1.0 / 64);
  simd::Floats power = 1 + s * (1 + s * (1.0 / 2 + s * (1.0 / 6 + s * (1.0 / 24))));
  for (int squaring = 0; squaring < 6; ++squaring) power *= power;
  return power;
}

/// The integrals Iₖ of wᵏ·exp(zw − w²/2) over w ≥ 0.
struct HalfGaussian {
  simd::Floats i0, i1, i2;

  /// For z = −t ≤ 0 they follow without cancellation from the tail of Laplace's continued fraction
  /// I₀ = 1/(t + 1/(t + k)). The ratio that stands for k(t) is a fit, good to 3e-4. For z > 0 they
  /// are the integrals over the whole line, less those at −z.
  MAXSPARSE_INLINE static HalfGaussian at(const simd::Floats& z) {
    using simd::Floats;
    const Floats t = greater(z, 0 - z);
    const Floats k =
        (27.14497 + t * (10.812 + t + t)) / (21.65855 + t * (16.10485 + t * (5.41927 + t)));
    const Floats tail = 1 / (1 + t * (t + k));
    const Floats whole = 2.5066282746 * capped_exp(0.5 * t * t);  // The factor is √(2π).
    return {if_positive(z, whole - (t + k) * tail, (t + k) * tail),
            if_positive(z, t * whole + tail, tail),
            if_positive(z, (1 + t * t) * whole - k * tail, k * tail)};
  }
};

}  // namespace detail

class SpikePropagation {
 public:
  /// Starts from the prior's own moments. See TwoPoleSmoother::load.
  void load(const WeightedSamples& y, Index memory, const SpikePrior& prior) {
    smoother_.load(y, memory);
    for (auto& x : smoother_.spikes()) {
      x.mean = prior.mean(), x.variance = prior.mean() * (2 * prior.height - prior.mean());
    }
  }

  /// One round. The model and the prior may change from one to the next.
  template <bool Learns>
  TwoPoleEvidence advance(const TwoPoleModel& model, const SpikePrior& prior) {
    interruption_point();
    const TwoPoleEvidence evidence = smoother_.smooth<Learns>(model);
    match_moments(prior);
    return evidence;
  }

  /// The means under the Gaussians. They always fit the data, and until the rounds have settled
  /// some are slightly negative.
  [[nodiscard]] Vector means(const TwoPoleModel& model) {
    smoother_.smooth<false>(model);
    return smoother_.means();
  }

 private:
  using Floats = simd::Floats;

  MAXSPARSE_FLATTEN void match_moments(const SpikePrior& prior) {
    // All samples move at once, and neighbours that could each explain a rise would overshoot
    // together if they went the whole way.
    const Floats pace = 0.6, odds = prior.odds, steepness = 1 / prior.height;
    // A cavity thirty times as wide as the prior says nothing, and a wider one would only lose
    // digits. A Gaussian of no variance could never move again.
    const Floats least_information = 1e-3 / (prior.height * prior.height);
    const Floats least_variance = 1e-4 * prior.height * prior.mean();
    // One sample's update is a long chain of divisions. In three short loops the chains overlap.
    constexpr Index group = 16;
    struct Cavity {
      Floats centre, width, z;
      detail::HalfGaussian integrals;
    };
    std::array<Cavity, group> cavities;
    auto& spikes = smoother_.spikes();
    for (Index first = 0; first < length(spikes); first += group) {
      const Index count = std::min(group, length(spikes) - first);
      for (Index k = 0; k < count; ++k) {
        const auto& x = spikes[first + k];
        Cavity& cavity = cavities[k];
        const Floats both = 1 / greater(x.information, least_information);
        cavity.width = greater(both - x.variance, 1e-3 * both).root();
        cavity.centre = x.mean + x.score * both;
        cavity.z = cavity.centre / cavity.width - cavity.width * steepness;
      }
      for (Index k = 0; k < count; ++k) {
        cavities[k].integrals = detail::HalfGaussian::at(cavities[k].z);
      }
      for (Index k = 0; k < count; ++k) {
        auto& x = spikes[first + k];
        const auto& [centre, width, z, I] = cavities[k];
        // In units of the width, cavity times prior is δ(w) + density·exp(zw − w²/2).
        const Floats density = odds * steepness * width, share = density / (1 + density * I.i0);
        const Floats w = share * I.i1, mean = w * width;
        // The Gaussian's variance over the cavity's. Where a spike is in doubt the match would be
        // infinite or negative; held to 1, it still matches the mean, and the rounds stay stable.
        const Floats narrowing = lesser(greater(share * I.i2 - w * w, 0), 0.5);
        const Floats ratio = narrowing / (1 - narrowing);
        x.mean += pace * (mean + ratio * (mean - centre) - x.mean);
        x.variance += pace * (ratio * width * width + least_variance - x.variance);
      }
    }
  }

  TwoPoleSmoother smoother_;
};

}  // namespace maxsparse
