// A run averaged over bins a third of a peak wide. Every peak then has about the same width in
// bins, so one kernel serves the run, and the work follows the number of peaks, not of samples.
#pragma once

#include "maxsparse/fields/peaks/widths.hpp"

namespace maxsparse::peaks {

inline constexpr double bins_per_width = 3;

/// From this many samples to a width on, neither a lone sample nor a sixth difference is a peak.
inline constexpr double well_sampled = 6;

/// Replaces each glitch by the mean of its neighbours.
inline void remove_spikes(Samples& run, const Vector& width) {
  for (Index n = 0; n < run.size(); ++n) {
    if (width[n] < well_sampled * run.step[n] || !run.is_spike(n)) continue;
    run.y[n] = (run.y[n - 1] + run.y[n + 1]) / 2;
  }
}

struct Bins {
  Bins(const Samples& run, const Widths& widths) : plateaus(run.plateaus) {
    cut(run, widths.usual);
    const Index bins = length(first) - 1;
    for (Vector* each : {&t, &y, &width, &step, &blur, &count, &along, &noise}) each->resize(bins);
    for (Index i = 0; i < bins; ++i) {
      const Index start = first[i], samples = first[i + 1] - start, middle = start + samples / 2;
      count[i] = static_cast<double>(samples);
      t[i] = run.t.segment(start, samples).mean();
      y[i] = run.y.segment(start, samples).mean();
      blur[i] = (run.t.segment(start, samples).array() - t[i]).square().mean();
      width[i] = widths.usual[middle];
      step[i] = std::min(run.step.segment(start, samples).sum(), width[i]);
      along[i] = (i > 0 ? along[i - 1] : 0) + step[i] / widths.broad[middle];
    }
    set_noise(run, noise_of_a_sample());
  }

  /// In a crowded run the first measure of the noise is one of the peaks. What a fit leaves at each
  /// sample shows that, by being far quieter. Returns whether the noise was lowered.
  bool lower_noise(const Samples& run, const Vector& residual) {
    // A fit takes up some noise too, and on real runs most of a slow wander.
    constexpr double much = 5;
    constexpr double least = 5e-5;  // Of the range. Below it lies the misfit of the drift.
    if (size() < long_run) return false;
    Vector means(size());
    for (Index i = 0; i < size(); ++i) {
      means[i] = residual.segment(first[i], first[i + 1] - first[i]).mean();
    }
    const double left = std::max({quiet_deviation(response_to(ricker(), means)), run.noise, least});
    if (much * left > sigma) return false;
    set_noise(run, left);
    return true;
  }

  [[nodiscard]] Index size() const { return t.size(); }
  /// The bin at or just after a time, within the run.
  [[nodiscard]] Index at(double time) const { return std::min(first_from(t, time), size() - 1); }

  /// The flat top at a time, or within a bin of it.
  [[nodiscard]] const Plateau* plateau_at(double time) const {
    for (const Plateau& plateau : plateaus) {
      if (plateau.holds(time, step[at(time)])) return &plateau;
    }
    return nullptr;
  }

  std::vector<Index> first;  ///< The first sample of each bin, and then the number of samples.
  Vector t, y, width;
  Vector step;   ///< The time that a bin stands for, without gaps.
  Vector blur;   ///< The variance of its times. Averaging adds that to a peak's σ².
  Vector count;  ///< Of its samples.
  Vector along;  ///< Its distance from the start, in broad widths.
  Vector noise;  ///< Of its mean.
  std::vector<Plateau> plateaus;
  double sigma = 0;  ///< The noise of one sample, as it acts at the scale of a peak.

 private:
  static constexpr Index long_run = 150, ricker_reach = 5;

  void set_noise(const Samples& run, double level) {
    sigma = level;
    for (Index i = 0; i < size(); ++i) {
      const double local = run.local_noise[(first[i] + first[i + 1]) / 2];
      const bool is_raised = local > run.noise && count[i] * bins_per_width >= well_sampled;
      noise[i] = std::max(sigma, is_raised ? local : 0) / std::sqrt(count[i]);
      noise[i] = std::max(noise[i], run.rounding);
    }
  }

  /// As wide as a peak, and with a sum of zero.
  static Vector ricker() {
    Vector taps(2 * ricker_reach + 1);
    for (Index k = -ricker_reach; k <= ricker_reach; ++k) {
      const double u = static_cast<double>(k) * 2.355 / bins_per_width;
      taps[k + ricker_reach] = (1 - u * u) * std::exp(-u * u / 2);
    }
    return taps.array() - taps.mean();
  }

  /// Makes at least 8 bins, and none across a gap.
  void cut(const Samples& run, const Vector& usual) {
    const double least = std::min(1.0, 8 / static_cast<double>(run.size() - 1));
    double filled = 0;
    first = {0};
    for (Index n = 1; n < run.size(); ++n) {
      filled += std::clamp(bins_per_width * (run.t[n] - run.t[n - 1]) / usual[n], least, 1.0);
      if (filled < 1 - 1e-6) continue;
      first.push_back(n);
      filled -= 1;
    }
    first.push_back(run.size());
  }

  /// The magnitudes of a filter's response, each scaled to the noise of one sample.
  [[nodiscard]] Vector response_to(const Vector& taps, const Vector& means) const {
    Vector response(size() - taps.size() + 1);
    for (Index i = 0; i < response.size(); ++i) {
      double sum = 0, variance = 0;
      for (Index k = 0; k < taps.size(); ++k) {
        sum += taps[k] * means[i + k], variance += taps[k] * taps[k] / count[i + k];
      }
      response[i] = std::abs(sum) / std::sqrt(variance);
    }
    return response;
  }

  /// Detectors smooth their noise, so it is measured by a Ricker filter as wide as a peak. In a
  /// crowded run that measures the peaks: unless the response looks like noise throughout, it is
  /// capped by what a sixth difference sees, or by a small share of the range.
  [[nodiscard]] double noise_of_a_sample() const {
    constexpr double share_of_range = 1e-3;
    // The 99th percentile of normal noise is 2.6 deviations.
    constexpr double normal_extreme = 3.5;
    const double fine = quiet_deviation(response_to(sixth_difference(), y));
    if (size() <= 2 * ricker_reach) return fine;
    const Vector response = response_to(ricker(), y);
    const double coarse = quiet_deviation(response);
    if (size() >= long_run && quantile(response, 0.99) < normal_extreme * coarse) return coarse;
    return std::min(coarse, std::max(2 * fine, share_of_range * std::sqrt(quantile(count, 0.5))));
  }
};

}  // namespace maxsparse::peaks
