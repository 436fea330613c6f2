// A cell's fluorescence, made ready for inference: without its unit, its spoilt frames and its
// drift. Every step commutes with y → a·y + b for a > 0.
#pragma once

#include "maxsparse/core/errors.hpp"
#include "maxsparse/estimate/trace_statistics.hpp"
#include "maxsparse/linalg/weighted_samples.hpp"

namespace maxsparse::calcium::detail {

/// Baselines are drawn through means over this many seconds.
inline constexpr double block_seconds = 0.25;
/// The smoothing under the envelope: long enough to calm the noise, short enough to dip between
/// transients.
inline constexpr double envelope_smoothing_seconds = 0.2;
/// A hill narrower than this is activity, and a wider one is drift.
inline constexpr double envelope_seconds = 60;
/// A shutter or a blanked stimulus darkens the frames for no longer than this.
inline constexpr double longest_dark_seconds = 30;
/// And a flash of stray light lasts no longer than this.
inline constexpr double longest_flash_seconds = 0.5;
/// Noise does not carry a frame this many of its usual steps.
inline constexpr double beyond_noise = 8;
/// The shutter may still be opening for this long.
inline constexpr double opening_seconds = 0.2;

/// A duration as a whole number of frames, from 1 to `most`.
inline Index frames_in(double seconds, double rate, Index most) {
  return std::lround(std::clamp(seconds * rate, 1.0, static_cast<double>(most)));
}

struct Trace {
  /// y = envelope + unit·samples. The samples have a variance of 1, unless the cell is flat.
  WeightedSamples samples;
  double unit = 0;
  double noise = 0;  ///< Of the samples, from their differences. Transients can only raise it.
  Index block;       ///< The frames for each value of the envelope.
  Vector envelope;

  /// No transient decays faster than `fastest_decay`, in seconds.
  Trace(const ConstVectorRef& y, double rate, double fastest_decay)
      : samples{Vector(y.size()), Vector(y.size())},
        block(frames_in(block_seconds, rate, y.size())) {
    const double low = y.minCoeff<Eigen::PropagateNumbers>();
    const double high = y.maxCoeff<Eigen::PropagateNumbers>();
    require(!std::isinf(low) && !std::isinf(high), "traces must be finite or NaN, got an infinity");
    const double middle = low <= high ? low / 2 + high / 2 : 0, range = high / 2 - low / 2;
    envelope.setConstant((y.size() + block - 1) / block, middle);
    if (!(range >= std::numeric_limits<double>::min())) return;
    const double inverse = 1 / range;
    for (Index n = 0; n < y.size(); ++n) {
      const bool is_seen = !std::isnan(y[n]);
      samples.value[n] = is_seen ? (y[n] - middle) * inverse : 0;
      samples.weight[n] = is_seen ? 1 : 0;
    }
    const double lowest = (low - middle) * inverse, step = step_of_noise(lowest);
    if (step > 0) omit_padding(lowest, step);
    omit_dark_frames(rate);
    if (step > 0) omit_flashes(rate, fastest_decay, step);

    const double block_rate = rate / static_cast<double>(block);
    const Vector below =
        lower_envelope(samples.blocks(block).smoothed(envelope_smoothing_seconds * block_rate),
                       frames_in(envelope_seconds / 2, block_rate, envelope.size()));
    add_interpolated(-below, block, samples.value);
    envelope += range * below;

    const double count = samples.weight.sum(), mean = samples.value.dot(samples.weight) / count;
    const double deviation =
        std::sqrt(((samples.value.array() - mean).square() * samples.weight.array()).sum() / count);
    if (!(deviation > 1e-12)) return;  // Only rounding is left.
    unit = range * deviation;
    samples.value *= 1 / deviation;
    noise = noise_from_bends();
  }

  [[nodiscard]] bool is_flat() const { return unit == 0; }

 private:
  /// The median step between frames above `lowest`, or 0 if too few of them go up to be noise.
  [[nodiscard]] double step_of_noise(double lowest) const {
    const Vector& y = samples.value;
    const auto counts = [&](Index n) { return samples.weight[n] > 0 && y[n] > lowest; };
    const Index stride = (y.size() / 512) | 1;
    Vector steps(y.size() / stride + 1);
    Index count = 0, upward = 0;
    for (Index n = 1; n < y.size(); n += stride) {
      if (!counts(n) || !counts(n - 1)) continue;
      steps[count++] = std::abs(y[n] - y[n - 1]), upward += y[n] > y[n - 1] ? 1 : 0;
    }
    return count >= 20 && 3 * upward >= count ? quantile_in_place(steps.data(), count, 0.5) : 0;
  }

  /// One value far below all others, such as zero in raw fluorescence, stands for missing frames.
  void omit_padding(double lowest, double step) {
    const Vector& y = samples.value;
    for (Index n = 0; n < y.size(); ++n) {
      if (y[n] < lowest + beyond_noise * step && y[n] > lowest && samples.weight[n] > 0) return;
    }
    for (Index n = 0; n < y.size(); ++n) {
      if (y[n] <= lowest) samples.weight[n] = 0;
    }
  }

  /// Frames that jump up, and fall back faster than any indicator, are stray light. One of them
  /// would pull the decay down for the whole recording.
  void omit_flashes(double rate, double fastest_decay, double step) {
    const Vector& y = samples.value;
    Vector& weight = samples.weight;
    const double least_kept = std::exp(-1 / (fastest_decay * rate)) / 2;
    const double mean = y.dot(weight) / weight.sum();
    const Index longest = frames_in(longest_flash_seconds, rate, y.size());
    for (Index n = 1; n + 1 < y.size(); ++n) {
      // On top of a transient, shot noise and motion make larger jumps.
      const double before = y[n - 1],
                   distant = beyond_noise * step + 2 * std::max(before - mean, 0.0);
      if (y[n] <= before + distant || weight[n - 1] == 0 || weight[n] == 0) continue;
      for (Index end = n + 1; end < y.size() && end <= n + longest && weight[end] > 0; ++end) {
        if (y[end] - before + distant / 2 < least_kept * (y[end - 1] - before)) {
          weight.segment(n, end - n).setZero();
          break;
        }
        if (y[end] <= before + distant) break;
      }
    }
  }

  /// A frame cannot fall far below the baseline and come straight back. One that does was dark, and
  /// its recovery would count as the largest spike of all, so it becomes a gap.
  void omit_dark_frames(double rate) {
    const Vector& y = samples.value;
    Vector& weight = samples.weight;
    Vector some = thinned(y);
    const Vector is_seen = thinned(weight);
    Index count = 0;
    for (Index k = 0; k < some.size(); ++k) {
      if (is_seen[k] > 0) some[count++] = some[k];
    }
    if (count < 20) return;
    // For noise alone, the spread is 2.6 deviations and dark begins 6.4 below the mean.
    const double low = quantile(some.head(count), 0.1);
    const double spread = quantile(some.head(count), 0.9) - low, dark = low - 2 * spread;
    const Index longest = frames_in(longest_dark_seconds, rate, y.size());
    const auto is_bright = [&](Index n) {
      return n < 0 || n >= y.size() || weight[n] == 0 || y[n] >= low - spread;
    };
    for (Index n = 0; n < y.size(); ++n) {
      if (!(y[n] < dark)) continue;
      const Index start = n;
      while (n < y.size() && y[n] < dark) ++n;
      // The shutter may have moved during the frame on either side.
      const Index begin = start - (is_bright(start - 1) ? 0 : 1), end = n + (is_bright(n) ? 0 : 1);
      if (n - start <= longest && is_bright(begin - 1) && is_bright(end)) {
        weight.segment(begin, end - begin).setZero();
      }
    }
    // A bright cell hides a shutter that opens late: the first frames need only be below the next.
    const Index open = frames_in(opening_seconds, rate, y.size() - 1);
    for (Index n = 0; n < open && weight[open] > 0 && y[n] < y[open] - spread / 4; ++n)
      weight[n] = 0;
  }

  /// From the mean second difference of the frames seen, clipped so that spikes count little.
  /// Unlike a median it is smooth in the data, and not zero for a few discrete levels.
  [[nodiscard]] double noise_from_bends() const {
    Vector bends(samples.size());
    Index count = 0;
    for (Index n = 0; n < samples.size(); ++n) {
      if (samples.weight[n] > 0) bends[count++] = samples.value[n];
    }
    count -= 2;
    if (count < 1) return 1;
    for (Index n = 0; n < count; ++n)
      bends[n] = std::abs(bends[n] - 2 * bends[n + 1] + bends[n + 2]);
    // The clipped mean for white noise of deviation 1 is 0.779·√6.
    constexpr double clip = 2.5, bend_of_noise = 1.908;
    double bend = infinity;
    for (int round = 0; round < 4; ++round) bend = bends.head(count).cwiseMin(clip * bend).mean();
    return bend / bend_of_noise;
  }
};

}  // namespace maxsparse::calcium::detail
