// A peak table from a chromatogram or a spectrum, with nothing to tune.
//
// The run is binned so that all peaks have one width, and IMSC finds components above a first
// baseline. A joint fit then gives each its own shape, and they are grouped into peaks.
#pragma once

#include "maxsparse/fields/peaks/dips.hpp"
#include "maxsparse/fields/peaks/drop.hpp"
#include "maxsparse/fields/peaks/grouping.hpp"
#include "maxsparse/fields/peaks/seeds.hpp"

namespace maxsparse::peaks {

struct Settings {
  double from = -infinity, to = infinity;  ///< Only the samples between these times count.
  bool negative = false;  ///< Whether the peaks point down. Heights and areas are then negative.
};

inline constexpr Index fewest_samples = 8;

namespace detail {

/// A component for each maximum of the sparse areas. It lies between bins, where its neighbours
/// share its area.
inline void seed(Model& model) {
  // The kernel is a little narrow, since one that is too wide cannot fit a peak at all.
  constexpr double kernel_share = 0.8;
  constexpr double seed_threshold = 4;
  const Bins& bins = model.bins;
  const double width = kernel_share * quantile(bins.width.cwiseQuotient(bins.step), 0.5);
  const Vector x = sparse_areas(model.excess(), model.error, width, seed_threshold);
  for (Index i = 0; i < x.size(); ++i) {
    const Index a = std::max<Index>(i - 1, 0), b = std::min(i + 1, x.size() - 1);
    if (x[i] <= 0 || (a < i && x[a] >= x[i]) || x[b] > x[i]) continue;
    double area = 0, moment = 0;
    for (Index k = a; k <= b; ++k)
      area += x[k] * bins.step[k], moment += x[k] * bins.step[k] * bins.t[k];
    model.components.push_back(Component::usual(area, moment / area, bins.width[i]));
  }
}

inline Groups find_peaks(Model& model) {
  seed(model);
  model.refit();
  while (model.prune()) model.refit();
  simplify(model);
  while (model.prune()) model.refit();
  Groups groups = Grouping(model).groups();
  for (int round = 0; round < 2; ++round) {  // The first round lowers the misfit for the second.
    model.trust_fit();
    model.refit();
  }
  return groups;
}

/// Inside a gap a peak can grow at no cost, so one counts only if the samples reach up its flanks.
inline bool is_seen(const Peak& peak) {
  constexpr double least_share = 0.25;
  return peak.curve.size() > 0 && peak.curve.maxCoeff() > least_share * peak.height;
}

inline Table table_in(const Samples& run, const Bins& bins) {
  Model model(bins, find_dips(bins));
  const Groups groups = find_peaks(model);
  const std::vector<double> errors = model.area_errors(groups);

  Table table{{}, Vector(run.size()), Vector::Zero(run.size()), std::max(bins.sigma, run.rounding)};
  std::vector<bool> is_listed(model.components.size());
  for (Index k = 0; k < length(groups); ++k) {
    interruption_point();
    Components parts;
    for (const Index j : groups[k]) parts.push_back(model.components[j]);
    Peak peak = measured(parts, run.t);
    if (!is_seen(peak)) continue;
    for (const Index j : groups[k]) is_listed[j] = true;
    peak.area_error = errors[k];
    if (const Plateau* plateau = bins.plateau_at(peak.position)) {
      peak.position = plateau->middle(), peak.is_saturated = true;
    }
    table.fit.segment(peak.first, peak.curve.size()) += peak.curve;
    table.peaks.push_back(std::move(peak));
  }
  std::sort(table.peaks.begin(), table.peaks.end(),
            [](const Peak& a, const Peak& b) { return a.position < b.position; });
  Vector dips = Vector::Zero(run.size());
  for (Index n = 0; n < run.size(); ++n) table.baseline[n] = model.drift.at(run.t[n], model.level);
  for (Index j = 0; j < length(model.components); ++j) {
    const Component& each = model.components[j];
    if (!is_listed[j]) each.add_to(each.is_dip ? dips : table.baseline, run.t);
  }
  table.fit += table.baseline;
  PerpendicularDrop(run, bins, table.baseline, table.fit).integrate(run.y - dips, table.peaks);
  table.baseline += dips, table.fit += dips;
  return table;
}

/// Whether peaks cover enough of the run to pass for noise, yet leave baseline to measure it on.
/// Where bands overlap throughout, as in many spectra, the fit has taken the noise up.
inline bool is_crowded(const Table& table) {
  constexpr double covered_share = 0.1, free_share = 0.25, negligible = 1e-3;
  const Vector heights = thinned(table.fit - table.baseline);
  return quantile(heights, 1 - covered_share) > negligible &&
         quantile(heights, free_share) < negligible;
}

inline Table table_of(Samples run) {
  const Widths widths = widths_of(run);
  remove_spikes(run, widths.usual);
  Bins bins(run, widths);
  Table table = table_in(run, bins);
  if (is_crowded(table) && bins.lower_noise(run, run.y - table.fit)) table = table_in(run, bins);
  return table;
}

/// The samples that count, in order of rising time.
inline std::vector<Index> samples_used(const ConstVectorRef& time, const ConstVectorRef& signal,
                                       const Settings& settings) {
  const Index size = time.size();
  require(signal.size() == size, "signal must have one value for each of the ", size,
          " times, got ", signal.size());
  require(size >= fewest_samples, "signal must have at least ", fewest_samples, " samples, got ",
          size);
  require_finite("time", time);
  require(settings.from < settings.to, "between must be a start and a later end, got ",
          settings.from, " and ", settings.to);
  require(time.minCoeff() < time.maxCoeff(), "time must rise or fall, got ", time[0],
          " throughout");
  const bool rises = time[size - 1] > time[0];
  std::vector<Index> used;
  Index inside = 0;
  for (Index n = 0; n < size; ++n) {
    if (n > 0 && (rises ? time[n] < time[n - 1] : time[n] > time[n - 1])) {
      refuse("time must rise throughout, or fall, got ", time[n], " after ", time[n - 1],
             " at index ", n);
    }
    require(!std::isinf(signal[n]), "signal must be finite or NaN, got ", signal[n], " at index ",
            n);
    if (time[n] < settings.from || time[n] > settings.to) continue;
    ++inside;
    if (!std::isnan(signal[n])) used.push_back(n);
  }
  require(inside >= fewest_samples, "between must hold at least ", fewest_samples,
          " of the times, which run from ", time[0], " to ", time[size - 1], ", got ",
          settings.from, " to ", settings.to);
  if (!rises) std::reverse(used.begin(), used.end());
  return used;
}

/// Stamps that are rounded more coarsely than their step repeat. This spreads each such run of the
/// rising times evenly, over the distance to the nearest other stamp.
inline void spread_ties(Vector& t) {
  double before = -infinity;
  for (Index first = 0, end = 0; first < t.size(); first = end) {
    const double stamp = t[first];
    while (end < t.size() && t[end] == stamp) ++end;
    const double room = std::min(stamp - before, end < t.size() ? t[end] - stamp : infinity);
    const auto count = static_cast<double>(end - first);
    for (Index n = first; n < end; ++n) {
      t[n] += room * ((static_cast<double>(n - first) + 0.5) / count - 0.5);
    }
    before = stamp;
  }
}

}  // namespace detail

/// The peaks of `signal`. The times rise or fall, and may be uneven or repeat. NaN in the signal is
/// a gap.
inline Table fit(const ConstVectorRef& time, const ConstVectorRef& signal,
                 const Settings& settings = {}) {
  const std::vector<Index> used = detail::samples_used(time, signal, settings);
  const Index count = length(used);
  const Vector unknown = Vector::Constant(time.size(), std::nan(""));
  Table table{{}, unknown, unknown};
  Vector t(count), y(count);
  for (Index n = 0; n < count; ++n) {
    t[n] = time[used[n]];
    y[n] = table.baseline[used[n]] = table.fit[used[n]] = signal[used[n]];
  }
  if (count < fewest_samples || t[0] == t[count - 1] || y.minCoeff() == y.maxCoeff()) return table;

  // The work is done on a range of 1 in both time and signal.
  const double origin = t[0], duration = t[count - 1] - origin, offset = quantile(thinned(y), 0.5);
  const double range = y.maxCoeff() - y.minCoeff(), unit = settings.negative ? -range : range;
  require(std::isfinite(range * duration),
          "the range of signal times that of time must be finite, got ", range, " and ", duration);
  t = (t.array() - origin) / duration;
  detail::spread_ties(t);
  const double closest = (t.tail(count - 1) - t.head(count - 1)).minCoeff();
  require(closest > 1e-13, "the steps of time must be over 1e-13 of its range, got ", closest);
  Table found = detail::table_of({t, (y.array() - offset) / unit});

  for (Index n = 0; n < count; ++n) {
    table.baseline[used[n]] = offset + unit * found.baseline[n];
    table.fit[used[n]] = offset + unit * found.fit[n];
  }
  table.sigma = range * found.sigma;
  table.peaks = std::move(found.peaks);
  for (Peak& peak : table.peaks) {
    for (double* each : {&peak.position, &peak.start, &peak.end}) *each = origin + duration * *each;
    peak.height *= unit, peak.width *= duration, peak.area_error *= range * duration;
    peak.area *= unit * duration, peak.drop_area *= unit * duration;
    const Index samples = peak.curve.size(), from = peak.first;
    const Index a = used[from], b = used[from + samples - 1];
    Vector curve = Vector::Zero(std::abs(b - a) + 1);
    peak.first = std::min(a, b);
    for (Index n = 0; n < samples; ++n) curve[used[from + n] - peak.first] = unit * peak.curve[n];
    peak.curve = std::move(curve);
  }
  return table;
}

}  // namespace maxsparse::peaks
