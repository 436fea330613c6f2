// What is assumed of a cell, and how its decay, rise and noise are learnt from its trace.
//
// The constants maximise the likelihood with the spikes integrated out. That sees the shape of
// single transients, so a firing rate that changes slowly does not pass for a long decay, as it
// does in a spectrum. Each round of expectation propagation gives the gradient, and one step.
#pragma once

#include <optional>

#include "maxsparse/fields/calcium_trace.hpp"
#include "maxsparse/solvers/banded/propagation.hpp"

namespace maxsparse::calcium {

/// What is known of a cell. The rest is estimated.
struct Options {
  std::optional<double> decay, rise;  ///< Seconds.
  std::optional<double> sigma;        ///< In the unit of the trace.

  void check() const {
    if (decay) require_positive("decay", *decay);
    if (rise) require_non_negative("rise", *rise);
    if (sigma) require_non_negative("sigma", *sigma);
    if (decay && rise) {
      require(*rise < *decay, "rise must be in [0, decay) = [0, ", *decay, "), got ", *rise);
    }
  }
};

namespace detail {

/// The middle of the common indicators, in seconds. A cell without transients keeps these.
inline constexpr double usual_decay = 0.7;
inline constexpr double usual_rise = 0.07;
/// The precisions of the priors on their logarithms: a few clear transients outweigh them.
inline constexpr double decay_precision = 10;
inline constexpr double rise_precision = 4;
/// Beyond these, bursts and drift are the likelier explanation.
inline constexpr double longest_decay = 3;
inline constexpr double longest_rise = 0.2;
inline constexpr double shortest_decay = 0.05;
inline constexpr double shortest_rise = 0.002;
/// The variance that the baseline gains in a second, as a share of the transients' variance, and of
/// that of the noise in a second's mean.
inline constexpr double wander_by_signal = 0.0005;
inline constexpr double wander_by_noise = 0.01;
/// Some transients are expected even of a trace that shows none: this share of the noise's
/// variance.
inline constexpr double faintest_signal = 0.02;

/// How the spikes are imagined. The values were chosen on recordings with known spikes, where a
/// factor of 1.5 in any of them moves the score by about 0.005 at most.
struct Belief {
  double firing;  ///< Spikes a second.
  double height;  ///< Their height, over the one that would explain the trace's variance.
  /// How far the height follows the noise instead, on a logarithmic scale. One burst then changes
  /// the rest of the recording less.
  double steadiness;
  double least_height;  ///< In standard errors of a lone spike's height.
  double noise_share;   ///< A factor on the noise's variance.
  /// No indicator is quite linear, so the noise counts as at least this: the deviation of a
  /// second's mean, over that of the transients.
  double misfit;
};

/// Few and large: such spikes cannot hide a wrong kernel, and do not follow the noise.
inline constexpr Belief distinct_spikes{1, 1, 0, 1, 1, 0.002};
/// Many and small, since a large transient is mostly a burst.
inline constexpr Belief bursts_of_spikes{12, 0.67, 0.3, 0.1, 0.7, 0.025};

/// A cell's constants, with the times in seconds and the noise in the unit of its samples.
struct Constants {
  double decay, rise, noise;

  [[nodiscard]] double slow_pole(double rate) const { return std::exp(-1 / (decay * rate)); }
  [[nodiscard]] double fast_pole(double rate) const {
    return rise > 0 ? std::exp(-1 / (rise * rate)) : 0;
  }
  /// The frames after which a transient hardly matters.
  [[nodiscard]] Index memory(double rate, Index frames) const {
    return frames_in(std::max(3.0, 2 * decay), rate, frames);
  }
};

/// The model for a trace of a given variance and frame rate.
struct Model {
  TwoPoleModel filter;
  SpikePrior prior;
  double peak = 1;    ///< Of the response to x = 1.
  double energy = 1;  ///< Its sum of squares.

  Model(const Constants& cell, double rate, double variance, const Belief& belief) {
    const double slow = cell.slow_pole(rate), fast = cell.fast_pole(rate);
    // The response is (1 − fast)·(slowᵏ − fastᵏ)/(slow − fast) for k = 1, 2, …
    if (fast > 0) {
      const double apart = (1 / cell.rise - 1 / cell.decay) / rate;
      const double top = std::max(std::floor(std::log(cell.decay / cell.rise) / apart), 1.0);
      const auto response = [&](double k) {
        return (1 - fast) * std::pow(slow, k - 1) * std::expm1(-apart * k) / std::expm1(-apart);
      };
      peak = std::max(response(top), response(top + 1));
    }
    energy = (1 - fast) / (1 + fast) * (1 + slow * fast) / (1 - slow * fast) / (1 - slow * slow);

    // The limits keep every product within single precision.
    const double white = std::clamp(cell.noise * cell.noise, 1e-6, 1e6);
    const double signal = std::max(variance - white, faintest_signal * white);
    const auto above_rounding = [](double pole) { return pole > 1e-6 ? pole : 0; };
    filter.slow = above_rounding(slow), filter.fast = above_rounding(fast);
    filter.noise =
        std::max(belief.noise_share * white, belief.misfit * belief.misfit * signal * rate);
    filter.step = (wander_by_signal * signal + wander_by_noise * white / rate) / rate;
    filter.start = variance;
    prior.odds = std::min(belief.firing / rate, 0.5);
    const double explained = signal * std::pow(filter.noise / rate / signal, belief.steadiness);
    prior.height = std::max(belief.height * std::sqrt(explained / (2 * prior.odds * energy)),
                            belief.least_height * std::sqrt(white / energy));
  }
};

/// The variance that is left of a trace in the means of `width` frames.
inline double variance_of_blocks(const Trace& trace, Index width) {
  return 1 - std::min(trace.noise * trace.noise, 1.0) * (1 - 1 / static_cast<double>(width));
}

/// Learns the constants that are not given, and finds the distinct spikes on the way.
class ModelFit {
 public:
  Constants cell;
  Index width;     ///< The frames in a block.
  Vector heights;  ///< The expected spike in each block, as the height of its transient.
  double error;    ///< The standard error of a lone transient's height.

  ModelFit(const Trace& trace, double frame_rate, const Options& given, SpikePropagation& spikes)
      : cell(starting_point(trace, given)),
        width(frames_in(1 / working_rate, frame_rate, trace.samples.size())),
        given_(given),
        rate_(frame_rate / static_cast<double>(width)) {
    const double frame_noise = cell.noise, share = 1 / static_cast<double>(width);
    const double variance = variance_of_blocks(trace, width);
    cell.noise *= std::sqrt(share);
    if (width == 1) {
      learn(trace.samples, variance, spikes);
    } else {
      learn(trace.samples.blocks(width), variance, spikes);
      cell.noise = frame_noise;  // Frames this close differ by little but noise.
    }
  }

  static Constants starting_point(const Trace& trace, const Options& given) {
    const double decay = given.decay.value_or(std::max(usual_decay, 2 * given.rise.value_or(0)));
    return {decay, given.rise.value_or(std::min(usual_rise, decay / 2)),
            given.sigma && !trace.is_flat() ? *given.sigma / trace.unit : trace.noise};
  }

 private:
  /// Faster recordings are averaged down to about this rate: the poles stay, and time is saved.
  static constexpr double working_rate = 60;
  static constexpr int most_rounds = 24;
  /// The rounds end when twice in a row neither the decay nor the noise moves by this share.
  static constexpr double settled = 0.03;

  void learn(const WeightedSamples& y, double variance, SpikePropagation& spikes) {
    const double most_noise = 1.2 * cell.noise;  // The first estimate errs upwards, but for chance.
    Model model(cell, rate_, variance, distinct_spikes);
    spikes.load(y, cell.memory(rate_, y.size()), model.prior);
    // Until the spikes have taken shape, the gradient says little.
    spikes.advance<false>(model.filter, model.prior);
    for (int round = 2, calm_rounds = 0; round <= most_rounds; ++round) {
      const TwoPoleEvidence evidence = spikes.advance<true>(model.filter, model.prior);
      const Constants before = cell;
      if (!given_.sigma) {
        // The spikes lag behind, so a longer step would overshoot.
        const double wanted = model.filter.noise * std::clamp(evidence.noise_ratio, 0.6, 2.0);
        cell.noise = std::min(std::sqrt(wanted), most_noise);
      }
      if (round > 2) step(evidence);
      model = Model(cell, rate_, variance, distinct_spikes);
      const bool is_settled = std::abs(cell.decay - before.decay) <= settled * cell.decay &&
                              std::abs(cell.noise - before.noise) <= settled * cell.noise;
      calm_rounds = is_settled ? calm_rounds + 1 : 0;
      if (calm_rounds == 2) break;
    }
    heights = spikes.means(model.filter);
    // A gap is filled with the prior's trickle, which is no evidence of an event.
    const Index reach = frames_in(cell.rise + 0.1, rate_, y.size());
    for (Index n = y.size() - 1, unseen = reach; n >= 0; --n) {
      unseen = y.weight[n] > 0 ? 0 : unseen + 1;
      heights[n] *= unseen > reach ? 0 : model.peak;
    }
    error = model.peak * std::sqrt(model.filter.noise / model.energy);
  }

  /// One Gauss–Newton step in the logarithms of the times.
  void step(const TwoPoleEvidence& evidence) {
    constexpr double longest_step = 0.4;
    // The logarithm of a pole is −1/(time·rate). The prior's height falls as 1/√decay.
    const double by_decay = given_.decay ? 0 : 1 / (cell.decay * rate_);
    const double by_rise = given_.rise ? 0 : 1 / (cell.rise * rate_);
    const double d = by_decay * evidence.by_slow - evidence.by_gain / 2 -
                     decay_precision * std::log(cell.decay / usual_decay);
    const double r = given_.rise ? 0
                                 : by_rise * evidence.by_fast -
                                       rise_precision * std::log(cell.rise / usual_rise);
    const double dd = by_decay * by_decay * evidence.slow_slow + decay_precision;
    const double rr = by_rise * by_rise * evidence.fast_fast + rise_precision;
    const double dr = by_decay * by_rise * evidence.slow_fast, determinant = dd * rr - dr * dr;
    const auto moved = [&](double time, double change) {
      return time * std::exp(std::clamp(change / determinant, -longest_step, longest_step));
    };
    if (!given_.decay) {
      const double least = std::max(shortest_decay, 2 * given_.rise.value_or(0));
      // Slow volume scans go with slow indicators.
      const double most = std::max(longest_decay, 15 / rate_);
      cell.decay = std::max(std::min(moved(cell.decay, rr * d - dr * r), most), least);
    }
    if (!given_.rise) {
      cell.rise = std::min({std::max(moved(cell.rise, dd * r - dr * d), shortest_rise),
                            longest_rise, cell.decay / 2});
    }
  }

  Options given_;
  double rate_;
};

}  // namespace detail

}  // namespace maxsparse::calcium
