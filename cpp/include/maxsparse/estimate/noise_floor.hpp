// The level of white noise, read from a trace's spectrum: power ≈ gain·|H|² + σ². Bands that a
// filter has emptied say nothing about the noise beside the signal, so they are left out.
#pragma once

#include <numeric>

#include "maxsparse/core/errors.hpp"
#include "maxsparse/estimate/quiet_spectrum.hpp"

namespace maxsparse {

struct NoiseFloor {
  double sigma = 0;
  double low = 0, high = infinity;  ///< σ lies between these, if the noise is white.
  double rms = 0;                   ///< Of the quiet segments, signal and noise.
  double flat_share = 0;            ///< The share of the band in which the floor lies bare.
  double signal_share = 0;          ///< The share of the power that the kernel's shape explains.
  Index outliers = 0;               ///< Bins that stand well above the fit.
  bool is_filtered = false;         ///< Whether some band has been emptied.

  [[nodiscard]] bool is_within(double factor) const { return high <= factor * low; }
  [[nodiscard]] bool is_bare() const { return flat_share >= 0.15; }
};

namespace detail {

using Bins = QuietSpectrum::Bins;
inline constexpr Index floor_bins = QuietSpectrum::bins;

/// Of the values from `low` to `high`.
struct Selection {
  Index count = 0;
  double mean = 0;
};

inline Selection values_between(double low, double high, const double* values, Index size) {
  Selection chosen;
  for (Index k = 0; k < size; ++k) {
    if (values[k] >= low && values[k] <= high) ++chosen.count, chosen.mean += values[k];
  }
  chosen.mean /= static_cast<double>(std::max<Index>(1, chosen.count));
  return chosen;
}

inline double sum_of(const Bins& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

inline double largest_of(const Bins& values) {
  return *std::max_element(values.begin(), values.end());
}

/// A fit of gain·shape + floor, both non-negative, to the bins that are `used`.
struct FloorFit {
  explicit FloorFit(const QuietSpectrum& own)
      : spectrum(own), least(1e-24 * largest_of(own.power)) {
    std::fill(used.begin() + own.first(), used.end(), 1.0);
  }

  /// A periodogram's error is proportional to its mean, so maximum likelihood (Whittle) is least
  /// squares with weights 1/model². This is one damped step of it.
  void step() {
    const Bins &power = spectrum.power, &shape = spectrum.shape;
    Bins weights;
    for (Index k = 0; k < floor_bins; ++k) {
      const double level = model[k] + least;
      weights[k] = used[k] / (level * level);
    }
    double ss = 0, s1 = 0, ones = 0, sp = 0, p1 = 0;
    for (Index k = 0; k < floor_bins; ++k) {
      const double weight = weights[k], shaped = weight * shape[k];
      ss += shaped * shape[k], s1 += shaped, ones += weight;
      sp += shaped * power[k], p1 += weight * power[k];
    }
    if (ones == 0) return;
    const double determinant = ss * ones - s1 * s1;
    const bool has_contrast = determinant > 1e-6 * ss * ones;  // A flat kernel looks like noise.
    gain = has_contrast ? std::max(0.0, (sp * ones - s1 * p1) / determinant) : 0;
    floor = (p1 - gain * s1) / ones;
    if (floor < 0) floor = 0, gain = sp / ss;
    error = has_contrast ? std::sqrt(ss / determinant / spectrum.information()) : infinity;
    mean_error = 1 / std::sqrt(ones * spectrum.information());
    for (Index k = 0; k < floor_bins; ++k) model[k] = (model[k] + gain * shape[k] + floor) / 2;
  }

  [[nodiscard]] double count() const { return sum_of(used); }

  const QuietSpectrum& spectrum;
  double least;
  Bins used{}, model{};
  double gain = 0, floor = 0;
  double error = infinity;       ///< The standard error of the floor.
  double mean_error = infinity;  ///< The same, were the gain known.
};

/// Rises from under the spectrum, and leaves out what stands well above it: tones, drift, and
/// whatever else the kernel does not explain.
inline FloorFit fit_from_below(const QuietSpectrum& spectrum) {
  const Bins &power = spectrum.power, &shape = spectrum.shape;
  FloorFit fit(spectrum);
  const Index first = spectrum.first();
  const Index span = std::clamp<Index>(std::lround(4 / spectrum.information()), 2, 8);
  double floor = infinity, gain = infinity;
  for (Index k = first; k + span <= floor_bins; ++k) {
    double sum = 0, shaped = 0;
    for (Index j = k; j < k + span; ++j) sum += power[j], shaped += shape[j];
    floor = std::min(floor, sum / static_cast<double>(span)), gain = std::min(gain, sum / shaped);
  }
  for (Index k = 0; k < floor_bins; ++k) fit.model[k] = floor + gain * shape[k];
  const double outlier = 1.5 + 5 / std::sqrt(spectrum.averages());  // Five deviations, and more.
  constexpr int most_steps = 16, fewest_steps = 4;
  for (int step = 0; step < most_steps; ++step) {
    for (Index k = first; k < floor_bins; ++k) fit.used[k] = power[k] <= outlier * fit.model[k];
    floor = fit.floor, gain = fit.gain;
    fit.step();
    const bool has_settled =
        std::abs(fit.floor - floor) <= 2e-3 * floor && std::abs(fit.gain - gain) <= 2e-2 * gain;
    if (step + 1 >= fewest_steps && has_settled) break;
  }
  return fit;
}

/// The gain that the kernel's pass band shows.
inline double pass_band_gain(const QuietSpectrum& spectrum) {
  const double pass_band = 0.1 * largest_of(spectrum.shape);
  Bins gains;
  Index count = 0;
  for (Index k = 0; k < floor_bins; ++k) {
    if (spectrum.shape[k] >= pass_band) gains[count++] = spectrum.power[k] / spectrum.shape[k];
  }
  return quantile_in_place(gains.data(), count, 0.5);
}

/// The floor of the band that a filter has left. The fit comes from above, or an empty band would
/// capture it.
MAXSPARSE_RARE inline NoiseFloor floor_of_live_band(const QuietSpectrum& spectrum) {
  const Bins &power = spectrum.power, &shape = spectrum.shape;
  const Index first = spectrum.first();
  FloorFit fit(spectrum);
  const double gain = pass_band_gain(spectrum), all = fit.count();
  double unexplained = 0;
  for (Index k = first; k < floor_bins; ++k) {
    if (power[k] > 10 * gain * shape[k]) unexplained = std::max(unexplained, power[k]);
  }
  for (Index k = 0; k < floor_bins; ++k) fit.model[k] = gain * shape[k] + unexplained;
  const auto converge = [&] {
    for (int step = 0; step < 10; ++step) fit.step();
  };
  for (int pass = 0; pass < 2; ++pass) {
    // Far less power than the model gives is a filter's work; so is the slope on either side.
    const Bins before = fit.used;
    for (Index k = first; k < floor_bins; ++k) {
      if (power[k] >= 0.02 * fit.model[k]) continue;
      constexpr Index slope = 3;
      std::fill(fit.used.begin() + (k - slope),
                fit.used.begin() + std::min(floor_bins, k + slope + 1), 0.0);
    }
    if (fit.count() < 2) fit.used = before;
    if (pass > 0 && fit.used == before) break;
    converge();
  }
  NoiseFloor floor;
  floor.is_filtered = fit.count() < all;
  // If the filter left only the kernel's pass band, signal and noise look alike there.
  const auto has_contrast = [&](Index end) {
    for (Index k = first; k < end; ++k) {
      if (fit.used[k] > 0 && shape[k] < 0.03 * largest_of(shape)) return true;
    }
    return false;
  };
  if (floor.is_filtered && !has_contrast(floor_bins)) return floor;
  // A gentle slope begins sooner. Where the last bins are on it, the fit rises without them.
  constexpr int most_bins = 4;
  for (int dropped = 0; floor.is_filtered && dropped < most_bins && fit.count() > 2; ++dropped) {
    Index last = floor_bins - 1;
    while (fit.used[last] == 0) --last;
    if (!has_contrast(last)) break;
    const double before = fit.floor;
    fit.used[last] = 0;
    converge();
    if (fit.floor > 1.03 * before) continue;
    fit.floor = before;
    break;
  }
  floor.sigma = std::sqrt(fit.floor);
  return floor;
}

/// A fall by 20 dB at the upper end of a wide band.
struct Cliff {
  double width;  ///< As a share of the frequency.
  double top;    ///< The least power at which it starts, as a share of the strongest.
};
/// Only a filter cuts like this. A Ricker wavelet takes half as long again.
inline constexpr Cliff sheer{1.0 / 8, 1e-3};
/// The far tail of a pulse does this too.
inline constexpr Cliff steep{1.0 / 6, 0};

/// The bin at which a cliff starts, at least 30 dB above `bottom`; or zero. The band before it is
/// wider than a tone, whose lobe has `lobe` bins to a side.
inline Index edge_of(Cliff cliff, const Bins& power, double bottom, Index lobe) {
  const double top = std::max(1e3 * bottom, cliff.top * largest_of(power));
  for (Index k = floor_bins - 3; k >= 3 * lobe; --k) {
    if (power[k] < top) continue;
    const double reach = std::max(2.0, cliff.width * static_cast<double>(k));
    const Index end = std::min(floor_bins - 2, k + static_cast<Index>(reach));
    const double part = reach - std::floor(reach);
    if (std::pow(power[end], 1 - part) * std::pow(power[end + 1], part) > 1e-2 * power[k]) continue;
    const auto is_lower = [&](double level) { return level < 0.2 * power[k]; };
    if (std::none_of(&power[k - 2 * lobe - 1], &power[k], is_lower)) return k;
  }
  return 0;
}

inline bool has_cliff(Cliff cliff, const QuietSpectrum& spectrum, double bottom) {
  const Index edge = edge_of(cliff, spectrum.power, bottom, spectrum.first());
  return edge > 0 && !spectrum.is_steady(edge);
}

/// A few taps can have a null, but no stop band.
inline bool kernel_has_cliff(const QuietSpectrum& spectrum) {
  constexpr Index fewest_taps = 17;
  return spectrum.kernel_length() >= fewest_taps &&
         edge_of(sheer, spectrum.sharpest_shape, 0, QuietSpectrum::lobe) > 0;
}

inline bool kernel_is_band_pass(const QuietSpectrum& spectrum) {
  return spectrum.sharpest_shape[0] < 0.1 * largest_of(spectrum.sharpest_shape);
}

/// Bins that hold far more, tones apart, or far less than the kernel's pass band implies.
struct Departures {
  Index above = 0, below = 0;

  [[nodiscard]] bool are_several() const { return above + below >= 3; }
};

inline Departures departures_by(double factor, const QuietSpectrum& spectrum, double floor) {
  const Bins &power = spectrum.power, &shape = spectrum.shape;
  const double gain = pass_band_gain(spectrum);
  factor += 300 / (spectrum.averages() * spectrum.averages());  // The scatter of a short trace.
  Departures found;
  for (Index k = spectrum.first(); k < floor_bins; ++k) {
    found.above += power[k] > factor * (gain * shape[k] + floor) && !spectrum.is_steady(k);
    found.below += factor * power[k] < gain * shape[k];
  }
  return found;
}

/// The level of a stretch of spectrum that is flat over a quarter of the band or more, low enough
/// to be no signal; zero if there is none.
inline double flat_floor(const Vector& power) {
  const double low = quantile(power, 0.15);
  const Index level = values_between(low / 2, 2 * low, power.data(), power.size()).count;
  if (4 * level < power.size()) return 0;
  return values_between(0, 2.5 * low, power.data(), power.size()).mean;
}

/// The floor at the bottom of the spectrum, whether or not a filter made it.
inline NoiseFloor lowest_floor(const QuietSpectrum& spectrum) {
  NoiseFloor floor;
  floor.rms = std::sqrt(sum_of(spectrum.power) / floor_bins);
  if (floor.rms == 0) return floor.high = 0, floor;
  const FloorFit fit = fit_from_below(spectrum);
  double bare = 0, weakest = infinity, signal = 0;
  for (Index k = spectrum.first(); k < floor_bins; ++k) {
    const double own = fit.gain * spectrum.shape[k];
    bare += fit.used[k] * (own < fit.floor), weakest = std::min(weakest, own), signal += own;
  }
  const auto count = static_cast<double>(floor_bins - spectrum.first());
  floor.outliers = std::lround(count - fit.count());
  floor.flat_share = bare / count;
  floor.signal_share = signal > 0 ? signal / (signal + count * fit.floor) : 0;
  floor.sigma = std::sqrt(fit.floor);
  const double level = fit.floor + weakest;
  if (level == 0) return floor.high = 0, floor;
  // Three standard errors. The scatter of the level is a factor; the doubt about the gain is not.
  const double factor = 1 + 3 * fit.mean_error / level;
  const double of_gain =
      3 * std::sqrt(std::max(0.0, fit.error * fit.error - fit.mean_error * fit.mean_error));
  floor.low = std::sqrt(std::max(0.0, fit.floor - of_gain) / factor);
  floor.high = std::sqrt(std::min(fit.floor + of_gain, level) * factor);
  return floor;
}

/// Below this share of the trace's size, a floor may be the window's leakage.
inline constexpr double leakage = 3e-5;

enum class Filtering : std::uint8_t { none, possible, certain };

/// Whether the bottom of the spectrum is a filter's stop band.
inline Filtering filtering_of(const QuietSpectrum& spectrum, const NoiseFloor& lowest) {
  const double variance = lowest.sigma * lowest.sigma;
  const bool is_deep = lowest.sigma < 1e-2 * lowest.rms;
  // A kernel that was estimated from filtered data has the filter in it. What lies under that
  // cliff came after the filter, like the rounding of the samples.
  if (is_deep && kernel_has_cliff(spectrum)) return Filtering::certain;
  // No noise at all, and less leakage than the wavelet has: that too was estimated from a line.
  constexpr double slightly = 4, plainly = 20;
  const bool is_wavelet = kernel_is_band_pass(spectrum);
  if (is_wavelet && lowest.high < 3 * leakage * lowest.rms &&
      departures_by(slightly, spectrum, variance).are_several()) {
    return Filtering::certain;
  }
  if (lowest.outliers < 3) return Filtering::none;
  const Departures departures = departures_by(plainly, spectrum, variance);
  if (!departures.are_several()) return Filtering::none;
  // A whole band beside the wavelet's is coloured noise, whatever lies beyond it.
  const bool has_band =
      is_wavelet && spectrum.shows_tones() && departures.above >= 2 * QuietSpectrum::lobe;
  if (is_deep && (has_band || has_cliff(steep, spectrum, variance))) return Filtering::certain;
  const bool is_white = lowest.is_bare() && lowest.sigma > leakage * lowest.rms;
  return is_white ? Filtering::none : Filtering::possible;
}

}  // namespace detail

/// The floor under the kernel's shape, in a spectrum that has been measured.
inline NoiseFloor noise_floor(const QuietSpectrum& spectrum) {
  const NoiseFloor lowest = detail::lowest_floor(spectrum);
  if (lowest.high == 0) return lowest;
  const detail::Filtering filtering = detail::filtering_of(spectrum, lowest);
  if (filtering == detail::Filtering::none) return lowest;
  NoiseFloor floor = detail::floor_of_live_band(spectrum);
  if (!floor.is_filtered && filtering == detail::Filtering::possible) return lowest;
  floor.is_filtered = true, floor.rms = lowest.rms;
  return floor;
}

/// The same without a kernel. It is zero unless the spectrum shows a white floor.
inline NoiseFloor white_floor(const QuietSpectrum& spectrum) {
  NoiseFloor floor = detail::lowest_floor(spectrum);
  double level = floor.sigma * floor.sigma;
  if (!floor.is_bare() || floor.sigma <= detail::leakage * floor.rms) return {};
  if (detail::has_cliff(detail::sheer, spectrum, level)) return {};
  // No shape takes up the skirts of the signal here, so the bins are held to three deviations.
  const double outlier = 1 + 3 / std::sqrt(spectrum.averages());
  const Index first = spectrum.first(), count = QuietSpectrum::bins - first;
  for (int round = 0; round < 3; ++round)
    level = detail::values_between(0, outlier * level, &spectrum.power[first], count).mean;
  floor.high *= std::sqrt(level) / floor.sigma;
  floor.sigma = std::sqrt(level);
  return floor;
}

/// The noise level without a kernel: the lowest level that the spectrum keeps over a fair share of
/// the band. What lies beyond a cliff, or far below the rest and is not flat, counts as filtered
/// out.
inline double estimate_noise(const ConstVectorRef& y) {
  require_finite("y", y);
  const double scale = binary_scale(y);
  Vector live = live_samples(y);
  rescale(1 / scale, live.data(), live.data(), live.size());
  const Index steps = live.size() - 1;
  if (steps < 1) return 0;
  const auto from_steps = [&] {
    Vector differences(steps);
    combine(1, live.data() + 1, -1, live.data(), differences.data(), steps);
    return scale * robust_deviation(std::move(differences)) / std::sqrt(2.0);
  };
  if (live.size() < QuietSpectrum::segment / 2) return from_steps();
  QuietSpectrum spectrum;
  spectrum.measure(live);
  const NoiseFloor white = white_floor(spectrum);
  if (live.size() < 2 * QuietSpectrum::segment) {
    const double rough = from_steps();
    return white.sigma > 0 && scale * white.high < rough ? scale * white.sigma : rough;
  }
  if (white.flat_share >= 0.25) return scale * white.sigma;
  const Vector power = view(spectrum.power.data(), QuietSpectrum::bins);
  const auto between = [&](double low, double high) {
    return detail::values_between(low, high, power.data(), power.size());
  };
  const Index alive = between(1e-3 * quantile(power, 0.8), infinity).count;
  const double dead_share = 1 - static_cast<double>(alive) / static_cast<double>(power.size());
  const double low = quantile(power, dead_share + 0.3 * (1 - dead_share));
  const double high = low * std::min(2.0, 1 + 3 / std::sqrt(spectrum.averages()));
  return scale * std::sqrt(between(low / 2, high).mean);
}

}  // namespace maxsparse
