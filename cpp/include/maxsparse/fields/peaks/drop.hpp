// Areas as an instrument's integrator reports them: of the signal itself, over a line drawn under
// each cluster of touching peaks, and divided by perpendiculars dropped from the valleys.
//
// The line is the lower convex hull of the fit, so that it never cuts through a valley. A cluster
// goes on while the baseline curves, and so takes in a hump that its peaks ride on.
#pragma once

#include "maxsparse/fields/peaks/bins.hpp"
#include "maxsparse/fields/peaks/table.hpp"

namespace maxsparse::peaks {

class PerpendicularDrop {
 public:
  /// A peak reaches `margin` widths beyond where it falls to this share of its height.
  static constexpr double foot = 1e-3;
  static constexpr double margin = 2;
  /// The baseline curves if it leaves a chord of two margins by this many deviations of the noise,
  /// and by this share of the peak's height.
  static constexpr double least_bend = 4;
  static constexpr double bend_share = 0.005;

  /// `baseline` and `fit` are without the dips.
  PerpendicularDrop(const Samples& run, const Bins& bins, const Vector& baseline, const Vector& fit)
      : run_(run), bins_(bins), fit_(fit), bend_(bins.size()), rise_(bins.size()) {
    for (Index i = 0; i < bins.size(); ++i) {
      const auto at = [&](double side) {
        return interpolated(run.t, baseline, bins.t[i] + side * margin * bins.width[i]);
      };
      bend_[i] = std::abs(at(0) - (at(-1) + at(1)) / 2);
      rise_[i] = (at(1) - at(-1)) / 2;
    }
    bend_ = running_maximum(bins.along, bend_, 1);  // Bridges the points of inflection.
  }

  /// Sets drop_area, start and end of peaks that are in order. `y` is the signal without the dips.
  void integrate(const Vector& y, std::vector<Peak>& peaks) const {
    std::vector<Cluster> clusters;
    for (Index k = 0; k < length(peaks); ++k) {
      Cluster cluster = extent(peaks[k], k);
      for (; !clusters.empty() && clusters.back().end > cluster.begin; clusters.pop_back()) {
        const Cluster& last = clusters.back();
        cluster = {std::min(last.begin, cluster.begin), std::max(last.end, cluster.end),
                   last.first_peak, k};
      }
      clusters.push_back(cluster);
    }
    Vector line = fit_;
    for (const auto& [begin, end, first_peak, last_peak] : clusters) {
      lower_to_hull(run_.t.segment(begin, end - begin), line.segment(begin, end - begin));
      for (Index k = first_peak, from = begin; k <= last_peak; ++k) {
        const Index to =
            k < last_peak ? std::clamp(cut(peaks[k], peaks[k + 1], line), from, end - 1) : end - 1;
        for (Index n = from; n < to; ++n) {
          peaks[k].drop_area +=
              (y[n] - line[n] + y[n + 1] - line[n + 1]) * (run_.t[n + 1] - run_.t[n]) / 2;
        }
        peaks[k].start = run_.t[from], peaks[k].end = run_.t[to];
        from = to;
      }
    }
  }

 private:
  struct Cluster {
    Index begin, end;  ///< Samples.
    Index first_peak, last_peak;
  };

  static double value(const Peak& peak, Index n) {
    return n >= peak.first && n < peak.first + peak.curve.size() ? peak.curve[n - peak.first] : 0;
  }

  [[nodiscard]] Index apex(const Peak& peak) const { return first_from(run_.t, peak.position); }

  /// Goes to one side of a bin while the baseline curves. If it does so for over a width it is a
  /// hump, whose straight flank then counts too.
  [[nodiscard]] Index foot_of_hump(Index start, Index side, double height) const {
    Index i = start;
    for (; i + side >= 0 && i + side < bins_.size(); i += side) {
      const double least = std::max(least_bend * bins_.noise[i], bend_share * height);
      const bool is_hump = std::abs(bins_.along[i] - bins_.along[start]) > 1;
      const double fall = is_hump ? static_cast<double>(-side) * rise_[i] : 0;
      if (std::max(bend_[i], fall) <= least) break;
    }
    return i;
  }

  [[nodiscard]] Cluster extent(const Peak& peak, Index k) const {
    Index begin = apex(peak), end = begin;
    while (begin > 0 && value(peak, begin - 1) > foot * peak.height) --begin;
    while (value(peak, end + 1) > foot * peak.height) ++end;
    const double reach = margin * bins_.width[bins_.at(peak.position)];
    const Index a = foot_of_hump(bins_.at(run_.t[begin] - reach), -1, peak.height);
    const Index b = foot_of_hump(bins_.at(run_.t[end] + reach), 1, peak.height);
    return {bins_.first[a], bins_.first[b + 1], k, k};
  }

  /// The valley between two peaks. A shoulder has none: there, the point where the two cross.
  [[nodiscard]] Index cut(const Peak& left, const Peak& right, const Vector& line) const {
    const Index from = apex(left), to = apex(right);
    Index valley = from, crossing = from;
    for (Index n = from; n <= to; ++n) {
      if (fit_[n] - line[n] < fit_[valley] - line[valley]) valley = n;
      if (value(left, n) > value(right, n)) crossing = n;
    }
    return valley > from && valley < to ? valley : crossing;
  }

  const Samples& run_;
  const Bins& bins_;
  const Vector& fit_;
  Vector bend_, rise_;  ///< Of the baseline, over a margin on each side of each bin.
};

}  // namespace maxsparse::peaks
