// How wide a peak is at each time of a run.
//
// The clear peaks are measured by their curvature, which a sloping baseline does not change and a
// neighbour hardly. With R(L) the mean over L samples at the top, less the mean over the L on each
// side, R(L)/√L is greatest at L = 0.79 widths for a Gaussian. Widths grow about linearly along a
// run, so a robust line goes through them. It bends to meet a peak that is far from it.
#pragma once

#include "maxsparse/fields/peaks/samples.hpp"

namespace maxsparse::peaks {

/// As shares of the signal's range: the prominence of a major peak, and of one that dominates.
inline constexpr double major_prominence = 0.02;
inline constexpr double dominant_prominence = 0.6;

struct ClearPeak {
  double time, width, height, prominence;
  double clarity;  ///< Its R over the noise of R, which includes the wander of the baseline.
};

/// R(L), at lengths that grow by a constant factor, and its noise.
class TopContrast {
 public:
  static constexpr double growth = 1.2;
  static constexpr double lengths_per_width = 0.79;
  /// R counts from this many deviations of its noise on. Where peaks are so crowded that they pass
  /// for noise, it counts from this share of the prominence.
  static constexpr double significant = 8;
  static constexpr double share_of_prominence = 0.25;

  struct Scale {
    double samples = 0;  ///< The width at half height; zero if none stands out.
    double contrast = 0, clarity = 0;
  };

  explicit TopContrast(const Samples& run) : sums_(run.size() + 1) {
    constexpr Index probes = 400;
    // Smoothed noise has maxima too, but it is symmetric. That shows in a run of enough lengths.
    constexpr double least_skewness = 0.4;
    constexpr double enough_lengths = 60;
    sums_[0] = 0;
    for (Index n = 0; n < run.size(); ++n) sums_[n + 1] = sums_[n] + run.y[n];
    const auto size = static_cast<double>(run.size());
    Vector responses(probes);
    for (Index k = 0; 2.5 * span(k) < size; ++k) {
      const double L = span(k), margin = std::min(1.5 * L, size / 2);
      for (Index p = 0; p < probes; ++p) {
        const double at = margin + (size - 2 * margin) * static_cast<double>(p) / probes;
        responses[p] = contrast(std::floor(at) + 0.5, L);
      }
      noise_.push_back(std::max(quiet_deviation(responses.cwiseAbs()), run.rounding));
      const double cubes = responses.array().cube().mean(),
                   squares = responses.squaredNorm() / probes;
      may_be_crowded_.push_back(size < enough_lengths * L ||
                                cubes > least_skewness * std::pow(squares, 1.5));
    }
  }

  /// The first maximum of R(L)/√L. `noise` is that of one sample there.
  [[nodiscard]] Scale scale_of(const Maximum& top, double noise) const {
    const double at = static_cast<double>(top.at) + 0.5;
    const auto score = [&](Index k) { return contrast(at, span(k)) / std::sqrt(span(k)); };
    Index best = -1;
    double highest = 0;
    Scale scale;
    for (Index k = 0; k < length(noise_); ++k) {
      const double R = contrast(at, span(k)), root = std::sqrt(span(k));
      if (best >= 0 && R / root < 0.85 * highest) break;
      const double clarity = R / std::max(noise_[k], noise / root);
      const bool counts =
          clarity > significant ||
          (may_be_crowded_[k] && R > share_of_prominence * top.prominence && R > 5 * noise / root);
      if (counts && R / root > highest) best = k, highest = R / root, scale = {0, R, clarity};
    }
    if (best < 0) return scale;
    const double before = score(best - 1), after = score(best + 1);
    const double curvature = before - 2 * highest + after;
    const double shift = curvature < 0 ? (before - after) / (2 * curvature) : 0;
    scale.samples = span(best) * std::pow(growth, std::clamp(shift, -1.0, 1.0)) / lengths_per_width;
    return scale;
  }

 private:
  static double span(Index k) { return std::pow(growth, static_cast<double>(k)); }

  /// The mean of the part of an interval that lies in the run, or else of the nearest sample.
  [[nodiscard]] double mean(double from, double to) const {
    const auto size = static_cast<double>(sums_.size() - 1);
    from = std::clamp(from, 0.0, size - 1), to = std::clamp(to, 1.0, size);
    return (interpolated(sums_, to) - interpolated(sums_, from)) / (to - from);
  }

  [[nodiscard]] double contrast(double at, double L) const {
    const double a = at - L / 2, b = at + L / 2;
    return mean(a, b) - (mean(a - L, a) + mean(b, b + L)) / 2;
  }

  Vector sums_;
  std::vector<double> noise_;
  std::vector<bool> may_be_crowded_;
};

/// The major peaks. Beside a solvent's peak all others are minor, so clear ones of those make up
/// the number.
inline std::vector<ClearPeak> clear_peaks(const Samples& run, const TopContrast& contrast,
                                          const Vector& noise) {
  constexpr double minor_clarity = 20;
  constexpr Index enough = 8, most_tried = 300;
  std::vector<Maximum> tops = prominent_maxima(run.y, noise, 8);
  std::sort(tops.begin(), tops.end(), [](const Maximum& a, const Maximum& b) {
    return std::pair(a.prominence, a.at) > std::pair(b.prominence, b.at);
  });
  tops.resize(std::min(length(tops), most_tried));
  std::vector<ClearPeak> peaks, spikes;
  for (const Maximum& top : tops) {
    const bool is_major = top.prominence > major_prominence;
    if (!is_major && length(peaks) >= enough) break;
    const auto [samples, height, clarity] = contrast.scale_of(top, noise[top.at]);
    // A broad hump is drift, unless it spans the range: then the run is cropped to one peak.
    const double widest =
        static_cast<double>(run.size()) / (top.prominence > dominant_prominence ? 2.5 : 12);
    if (samples == 0 || samples > widest || (!is_major && clarity < minor_clarity)) continue;
    const auto at = static_cast<double>(top.at);
    const double width =
        interpolated(run.t, at + samples / 2) - interpolated(run.t, at - samples / 2);
    (run.is_spike(top.at) ? spikes : peaks)
        .push_back({run.t[top.at], width, height, top.prominence, clarity});
  }
  return peaks.empty() ? spikes : peaks;
}

/// Of pairs (value, weight).
inline double weighted_quantile(std::vector<std::pair<double, double>> values, double fraction) {
  std::sort(values.begin(), values.end());
  double rest = 0;
  for (const auto& entry : values) rest += fraction * entry.second;
  for (const auto& [value, weight] : values) {
    rest -= weight;
    if (rest <= 0) return value;
  }
  return values.back().first;
}

/// Theil and Sen's line, with more weight on the taller peaks. It may not fall, and runs low among
/// them, since an unresolved pair only ever looks too wide.
inline Vector width_line(const Vector& t, const std::vector<ClearPeak>& peaks) {
  constexpr double line_quantile = 0.4;
  std::vector<double> weights;
  weights.reserve(peaks.size());
  for (const ClearPeak& peak : peaks) weights.push_back(std::sqrt(peak.height));
  if (length(peaks) > 1) {  // The tallest may be the solvent: it counts as the second does.
    double& tallest = *std::max_element(weights.begin(), weights.end());
    tallest = 0;
    tallest = *std::max_element(weights.begin(), weights.end());
  }
  std::vector<std::pair<double, double>> slopes, offsets, widths;
  for (Index a = 0; a < length(peaks); ++a) {
    for (Index b = 0; b < a; ++b) {
      const double apart = peaks[a].time - peaks[b].time;
      slopes.emplace_back((peaks[a].width - peaks[b].width) / apart,
                          weights[a] * weights[b] * std::abs(apart));
    }
  }
  const double slope = length(peaks) > 2 ? std::max(weighted_quantile(slopes, 0.5), 0.0) : 0;
  double last = t[0];
  for (Index a = 0; a < length(peaks); ++a) {
    offsets.emplace_back(peaks[a].width - slope * peaks[a].time, weights[a]);
    widths.emplace_back(peaks[a].width, weights[a]);
    last = std::max(last, peaks[a].time);
  }
  const double offset = weighted_quantile(offsets, line_quantile);
  // Beyond the peaks that it rests on, it is trusted only so far.
  const double least = 0.7 * weighted_quantile(widths, 0.1);
  const double most = std::max(least, 2 * (offset + slope * last));
  return (offset + slope * t.array()).max(least).min(most);
}

struct Widths {
  Vector usual;  ///< At half height, for each sample.
  Vector broad;  ///< No less, and more near a broad major peak, which the baseline must not follow.
};

inline Widths widths_of(const Samples& run) {
  // A peak may be this much wider or narrower than the usual width at its time.
  constexpr double most_wider = 2.5;
  constexpr double most_narrower = 1.4;
  // What is this much wider than the line, and than the median peak, is a hump, for the baseline.
  // Less is enough for one that is no clearer than the baseline's wander. But from these
  // prominences on it is a peak, such as a late one from the injection before.
  constexpr double hump_widths = 8;
  constexpr double tall_if_clear = 0.1, tall = 0.25;
  // How fast a width returns to the line, in time per time.
  constexpr double width_slope = 0.1;
  constexpr double broad_share = 0.8;
  const TopContrast contrast(run);
  std::vector<ClearPeak> peaks = clear_peaks(run, contrast, run.local_noise);
  // Crowded peaks of a few samples each look like raised noise.
  if (peaks.empty()) peaks = clear_peaks(run, contrast, Vector::Constant(run.size(), run.noise));
  const Index last = run.size() - 1;
  const double span = run.t[last] - run.t[0], step = quantile(thinned(run.step), 0.5);
  Vector usual = Vector::Constant(run.size(), std::max(span / 100, 3 * step));
  if (!peaks.empty()) usual = width_line(run.t, peaks);

  Vector each(length(peaks));
  for (Index k = 0; k < each.size(); ++k) each[k] = peaks[k].width;
  const double median = peaks.empty() ? 0 : quantile(each, 0.5);

  Vector wide = Vector::Zero(run.size()), narrow = Vector::Constant(run.size(), infinity);
  for (const ClearPeak& peak : peaks) {
    const double others = std::max(interpolated(run.t, usual, peak.time), median);
    const bool is_clear = peak.clarity > TopContrast::significant;
    const bool is_low = peak.prominence < (is_clear ? tall_if_clear : tall);
    if (is_low && peak.width > (is_clear ? hump_widths : most_wider) * others) continue;
    const Index end = first_from(run.t, peak.time + 2 * peak.width);
    for (Index n = first_from(run.t, peak.time - 2 * peak.width); n < end; ++n) {
      if (peak.prominence > major_prominence) wide[n] = std::max(wide[n], peak.width);
      narrow[n] = std::min(narrow[n], peak.width);
    }
  }
  const auto spread = [&](Index from, Index to) {
    const double change = width_slope * std::abs(run.t[to] - run.t[from]);
    wide[to] = std::max(wide[to], wide[from] - change);
    narrow[to] = std::min(narrow[to], narrow[from] + change);
  };
  for (Index n = 0; n < last; ++n) spread(n, n + 1);
  for (Index n = last; n > 0; --n) spread(n, n - 1);
  usual = usual.cwiseMax(wide / most_wider).cwiseMin(most_narrower * narrow).cwiseMax(1.5 * step);
  return {usual, usual.cwiseMax(broad_share * wide)};
}

}  // namespace maxsparse::peaks
