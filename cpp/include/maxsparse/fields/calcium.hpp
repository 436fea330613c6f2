// Spike inference from calcium imaging: one cell's fluorescence in, its activity and events out.
//
// 1. Take off the unit and the drift (calcium_trace.hpp).
// 2. Learn the decay, the rise and the noise under a prior of a few large spikes
//    (calcium_model.hpp). The spikes that stand clear of the noise are the events.
// 3. The activity is the posterior mean under a prior of many small spikes. Where the data leave a
//    spike's time or size in doubt, a mean follows the firing rate better than any one guess.
#pragma once

#include <vector>

#include "maxsparse/fields/calcium_model.hpp"

namespace maxsparse::calcium {

struct Event {
  double time;       ///< Seconds; frame k is at k/rate.
  double amplitude;  ///< The height of its transient, in the unit of the trace.
};

/// What is found of a cell besides its traces.
struct Summary {
  double decay = 0, rise = 0;  ///< Seconds.
  double sigma = 0;
  std::vector<Event> events;
};

/// Where a cell's traces go. In the unit of y, fit = baseline + h ∗ activity, with h of peak 1,
/// plus the decay of any calcium that was there before the first frame.
struct Traces {
  VectorRef activity, fit, baseline;
};

namespace detail {

/// More rounds do not raise the score.
inline constexpr int activity_rounds = 5;
/// Faster recordings are averaged down to about this rate. The more frames could each hold a
/// spike, the more they overshoot together, until the rounds diverge.
inline constexpr double activity_rate = 120;
/// The share of the frames that count as rest.
inline constexpr double resting_share = 0.25;
/// The baseline follows what the transients leave over about this many seconds either way.
inline constexpr double baseline_seconds = 5;
/// An event gathers the spikes within this many seconds of its peak.
inline constexpr double event_seconds = 0.1;
/// And stands this many standard errors high. White noise does so less than once a minute.
inline constexpr double event_errors = 3.5;

/// The fit's clear spikes, timed by the activity, which has every frame.
inline std::vector<Event> find_events(const ModelFit& fit, const Vector& activity, double rate) {
  const Vector& x = fit.heights;
  const Index size = x.size(), width = fit.width;
  const Index reach = frames_in(event_seconds, rate / static_cast<double>(width), size);
  std::vector<Index> peaks;
  for (Index k = 0; k < size; ++k) {
    bool is_peak = x[k] * static_cast<double>(4 * reach + 1) >= event_errors * fit.error;
    for (Index j = 1; is_peak && j <= reach; ++j) {
      is_peak = (k < j || x[k] > x[k - j]) && (k + j >= size || x[k] >= x[k + j]);
    }
    if (is_peak) peaks.push_back(k);
  }
  std::vector<Event> events;
  for (Index i = 0, begin = 0; i < length(peaks); ++i) {
    // A faint spike's mean is spread further. Neighbours share the blocks between them.
    const Index k = peaks[i], next = i + 1 < length(peaks) ? (k + peaks[i + 1]) / 2 + 1 : size;
    const Index first = std::max(begin, k - 2 * reach), end = std::min(next, k + 2 * reach + 1);
    const double amplitude = x.segment(first, end - first).sum();
    begin = end;
    if (amplitude < event_errors * fit.error) continue;
    Index frame = k * width;
    if (width > 1) {  // A spike late in one block shows mostly in the next.
      const Index from = std::max<Index>(frame - width, 0);
      activity.segment(from, std::min(frame + width, activity.size()) - from).maxCoeff(&frame);
      frame += from;
    }
    events.push_back({static_cast<double>(frame) / rate, amplitude});
  }
  return events;
}

/// Adds the decay from before the first frame that, with a constant, best explains `rest`.
inline void add_earlier_calcium(WeightedSamples& rest, double decay_frames, VectorRef fit) {
  const double pole = std::exp(-1 / decay_frames);
  const Index fitted = frames_in(5, decay_frames, rest.size());
  double count = 0, sum_h = 0, sum_y = 0, hh = 0, hy = 0, h = 1;
  for (Index n = 0; n < fitted; ++n, h *= pole) {
    const double w = rest.weight[n], y = rest.value[n];
    count += w, sum_h += w * h, sum_y += w * y, hh += w * h * h, hy += w * h * y;
  }
  // The ridge, one frame's worth, keeps a decay that was hardly seen from growing large.
  h = count > 0 ? (hy - sum_h * sum_y / count) / (hh - sum_h * sum_h / count + 1) : 0;
  for (Index n = 0; n < rest.size() && h > 1e-12; ++n, h *= pole) fit[n] += h, rest.value[n] -= h;
}

}  // namespace detail

/// Infers one cell after another, and keeps its workspace. For one thread at a time.
class Inference {
 public:
  /// `rate` is in frames a second.
  explicit Inference(double rate) : rate_(rate) { require_positive("rate", rate); }

  /// y is raw fluorescence or ΔF/F, with NaN for a gap.
  Summary operator()(const ConstVectorRef& y, const Options& given, Traces out) {
    given.check();
    require(y.size() > 0, "traces must have at least one frame");
    require(out.activity.size() == y.size() && out.fit.size() == y.size() &&
                out.baseline.size() == y.size(),
            "the outputs must have the trace's ", y.size(), " frames");
    detail::Trace trace(y, rate_, std::min(given.decay.value_or(infinity), detail::shortest_decay));
    if (trace.is_flat()) {
      out.activity.setZero(), out.baseline.setZero();
      add_interpolated(trace.envelope, trace.block, out.baseline);
      out.fit = out.baseline;
      const detail::Constants cell = detail::ModelFit::starting_point(trace, given);
      return {cell.decay, cell.rise, given.sigma.value_or(0), {}};
    }
    if (given.sigma) require_positive("sigma", *given.sigma);  // A flat cell's estimate is 0.
    const detail::ModelFit fit(trace, rate_, given, spikes_);
    const detail::Model model(fit.cell, rate_, 1, detail::bursts_of_spikes);
    const Vector x = spikes_by_frame(trace, fit.cell, model);
    explain(trace, x, fit.cell, out);
    out.activity = trace.unit * model.peak * x;
    Summary summary{fit.cell.decay, fit.cell.rise,
                    given.sigma.value_or(trace.unit * fit.cell.noise),
                    detail::find_events(fit, x, rate_)};
    for (Event& event : summary.events) event.amplitude *= trace.unit;
    return summary;
  }

 private:
  Vector spikes_by_frame(const detail::Trace& trace, detail::Constants cell,
                         const detail::Model& model) {
    const WeightedSamples& y = trace.samples;
    const Index width = detail::frames_in(1 / detail::activity_rate, rate_, y.size());
    if (width == 1) return expected_spikes(y, cell.memory(rate_, y.size()), model);
    const double share = 1 / static_cast<double>(width), rate = share * rate_;
    cell.noise *= std::sqrt(share);
    const detail::Model coarse(cell, rate, detail::variance_of_blocks(trace, width),
                               detail::bursts_of_spikes);
    const WeightedSamples means = y.blocks(width);
    const Vector blocks = expected_spikes(means, cell.memory(rate, means.size()), coarse);
    // A spike shows from its own sample on. A slow rise thus begins a whole block earlier, and an
    // instant one half a block on average.
    const Index lead = std::lround(static_cast<double>(width - 1) * (1 + coarse.filter.fast) / 2);
    Vector x = Vector::Zero(y.size() + lead);
    add_interpolated(share * coarse.peak / model.peak * blocks, width, x);
    return x.tail(y.size());
  }

  Vector expected_spikes(const WeightedSamples& y, Index memory, const detail::Model& model) {
    spikes_.load(y, memory, model.prior);
    for (int round = 0; round < detail::activity_rounds; ++round) {
      spikes_.advance<false>(model.filter, model.prior);
    }
    // A steady trickle of spikes cannot be told from baseline, so the level at rest counts as none.
    // In a gap the mean returns to the prior's, and only what exceeds that is evidence.
    Vector x = spikes_.means(model.filter);
    const double rest = quantile(thinned(x), detail::resting_share);
    const double unseen = std::max(rest, 1.01 * model.prior.mean());
    for (Index n = 0; n < x.size(); ++n) {
      x[n] = std::max(x[n] - (y.weight[n] > 0 ? rest : unseen), 0.0);
    }
    return x;
  }

  /// Sets the fit and the baseline, and leaves the trace without its transients.
  void explain(detail::Trace& trace, const Vector& x, const detail::Constants& cell,
               Traces& out) const {
    const double slow = cell.slow_pole(rate_), fast = cell.fast_pole(rate_);
    double c = 0, f = 0;
    double* transients = out.fit.data();
    for (Index n = 0; n < x.size(); ++n) {
      c = slow * c + x[n];
      transients[n] = f = fast * f + (1 - fast) * c;
    }
    WeightedSamples& rest = trace.samples;
    rest.value -= out.fit;
    detail::add_earlier_calcium(rest, cell.decay * rate_, out.fit);
    const double blocks = detail::baseline_seconds * rate_ / static_cast<double>(trace.block);
    out.baseline.setZero();
    add_interpolated(trace.envelope + trace.unit * rest.blocks(trace.block).smoothed(blocks),
                     trace.block, out.baseline);
    out.fit = out.baseline + trace.unit * out.fit;
  }

  double rate_;
  SpikePropagation spikes_;
};

struct Result : Summary {
  Vector activity, fit, baseline;
};

/// One cell. For many, give each thread an Inference.
inline Result infer(const ConstVectorRef& y, double rate, const Options& given = {}) {
  Result result{{}, Vector(y.size()), Vector(y.size()), Vector(y.size())};
  static_cast<Summary&>(result) =
      Inference(rate)(y, given, {result.activity, result.fit, result.baseline});
  return result;
}

}  // namespace maxsparse::calcium
