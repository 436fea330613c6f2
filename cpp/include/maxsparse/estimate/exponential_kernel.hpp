// A kernel with one or two real poles, from the traces alone.
//
// The spectrum gives a start, but it cannot tell a burst of spikes from a slow response. The shape
// of single responses can. So the clear spikes are found with that kernel, and Gauss–Newton steps
// then fit the time constants to the trace, with the spikes' amplitudes and a local quadratic
// drift eliminated (variable projection).
#pragma once

#include <vector>

#include "maxsparse/estimate/baseline.hpp"
#include "maxsparse/estimate/decay_spectrum.hpp"
#include "maxsparse/estimate/lam.hpp"

namespace maxsparse {

namespace detail {

/// A trace without its straight-line trend, at a peak of about 1 and with its spikes upwards.
struct PreparedTrace {
  Vector y;       ///< With straight lines across the gaps; empty if nothing is left.
  Vector gapped;  ///< With NaN there.

  PreparedTrace(const ConstVectorRef& trace, bool omit_nan) {
    const auto is_gap = trace.array() != trace.array();
    y = omit_nan ? Vector(is_gap.select(0, trace)) : Vector(trace);
    require_finite("y", y);
    y *= 1 / binary_scale(y);
    Index last = -1;
    for (Index n = 0; n < y.size(); ++n) {
      if (is_gap(n)) continue;
      for (Index m = last + 1; m < n; ++m) {
        y[m] = last < 0 ? y[n]
                        : y[n] + (y[last] - y[n]) * static_cast<double>(n - m) /
                                     static_cast<double>(n - last);
      }
      last = n;
    }
    if (last >= 0) y.tail(y.size() - last - 1).setConstant(y[last]);
    const Vector ramp = Vector::LinSpaced(y.size(), -1, 1);
    y.array() -= y.mean();
    y -= y.dot(ramp) / ramp.squaredNorm() * ramp;
    if (y.cwiseAbs().maxCoeff() < 1e-13) {
      y.resize(0);
      return;
    }
    y *= 1 / y.cwiseAbs().maxCoeff();
    gapped = is_gap.select(trace, y);
  }
};

/// One trace's part in the Gauss–Newton fit.
class ResponseFit {
 public:
  ResponseFit(const PreparedTrace& trace, TimeConstants times)
      : problem_(Kernel::exponential(times.decay, times.rise), trace.y.size()),
        segment_(std::max<Index>(100, std::lround(15 * times.decay))) {
    // Changes over a fraction of the decay are skewed if the spikes have one sign, and have heavy
    // tails if the spikes are sparse. If they are neither, single responses cannot be seen.
    const Index size = trace.y.size(), lag = 1 + std::lround(times.rise + times.decay / 8);
    const Eigen::ArrayXd change = trace.y.tail(size - lag) - trace.y.head(size - lag);
    const double skew = change.cube().sum() / change.abs().cube().sum();
    const double kurtosis = change.square().square().mean() / std::pow(change.square().mean(), 2);
    const bool has_one_sign = std::abs(skew) > 0.3;
    if (!has_one_sign && !(kurtosis > 5)) return;
    const double sign = skew < 0 ? -1 : 1;
    problem_.load(sign * trace.gapped, true);
    problem_.nonneg = has_one_sign;
    remove_baseline(problem_, Baseline::running, 2 * static_cast<double>(segment_));

    // Three times the usual λ: a spike that follows the noise would hide the kernel's misfit.
    const double sigma = roughness(sign * trace.y) / problem_.scale;
    const double lam =
        std::max(3 * sigmas_per_lam * sigma * problem_.kernel_norm(), 1e-3 * problem_.lam_max());
    problem_.solve_l1(0, Vector::Constant(size, lam), lam, {0.2, 30});
    for (Index n = 0; n < size; ++n) {
      if (problem_.x[n] != 0) spikes_.push_back(n);
    }
    if (4 * length(spikes_) > size) spikes_.clear();
  }

  /// Adds the products of the derivatives by log decay and log rise, and of the residual.
  void accumulate(Eigen::Matrix3d& products, TimeConstants times) {
    if (spikes_.empty()) return;
    const Index size = problem_.y.size();
    Convolution H(Kernel::exponential(times.decay, times.rise), size);
    H.set_gaps(problem_.H.gaps());
    TraceGram gram(H);
    // What the spikes leave of the drift hardly depends on the kernel, so it is found only once.
    const bool is_first = columns_.size() == 0;
    if (is_first) start_drift();
    columns_.col(5) = problem_.y;
    gram.project_out(H, spikes_, columns_.col(5));
    Vector fit(size);
    Convolution(H.kernel(), size).forward(gram.fitted_spikes(), fit);
    for (const Index k : {3, 4}) {  // ∂fit/∂p is the fit, delayed and filtered by that pole again.
      const double time = k == 3 ? times.decay : times.rise,
                   pole = time > 0 ? std::exp(-1 / time) : 0;
      columns_.col(k) = fit;
      Vector b(2), a(2);
      b << 0, time > 0 ? pole / time : 0;
      a << 1, -pole;
      filter_in_place(b, a, &columns_(0, k), size, 1);
    }
    for (Index k = is_first ? 0 : 3; k < 5; ++k) {
      columns_.col(k).array() *= problem_.observed().array();
      gram.project_out(H, spikes_, columns_.col(k));
    }
    Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
    for (Index start = 0; start < size; start += segment_) {
      auto part = columns_.middleRows(start, std::min(segment_, size - start));
      for (Index k = 0; k < 3; ++k) {  // Gram–Schmidt takes out the drift.
        const double energy = part.col(k).squaredNorm() + 1e-9;
        for (Index m = is_first ? k + 1 : 3; m < 6; ++m)
          part.col(m) -= part.col(k).dot(part.col(m)) / energy * part.col(k);
      }
      sum += part.rightCols<3>().transpose().lazyProduct(part.rightCols<3>());
    }
    products += sum / (sum(2, 2) + 1e-20);
  }

 private:
  /// Powers of a triangular wave, which is linear on each segment and has no jumps to fit.
  void start_drift() {
    const Index size = problem_.y.size();
    columns_.resize(size, 6);
    for (Index start = 0; start < size; start += segment_) {
      const double from = (start / segment_) % 2 == 0 ? -1 : 1,
                   slope = -2 * from / static_cast<double>(segment_);
      for (Index n = start; n < std::min(size, start + segment_); ++n) {
        const double u = from + slope * static_cast<double>(n - start);
        columns_(n, 0) = 1, columns_(n, 1) = u, columns_(n, 2) = u * u;
      }
    }
  }

  TraceProblem problem_;
  /// Three for the drift, the two derivatives, and the trace.
  Eigen::Matrix<double, Eigen::Dynamic, 6> columns_;
  Index segment_;
  Buffer<Index> spikes_;
};

/// One damped Gauss–Newton step in the logarithms of the time constants.
inline TimeConstants improve(TimeConstants times, const Eigen::Matrix3d& products, Index size) {
  const double dd = products(0, 0), dr = products(0, 1);
  if (!(dd > 0)) return times;
  const double rr = 1.001 * products(1, 1) + 1e-9 * dd;
  const double by_rise = (dd * products(1, 2) - dr * products(0, 2)) / (dd * rr - dr * dr);
  const double rise =
      TimeConstants{times.decay, times.rise * std::exp(std::clamp(by_rise, -0.5, 0.5))}
          .within_limits(size)
          .rise;
  // The decay answers to the step that the rise could really take.
  const double by_decay = (products(0, 2) - (rise > 0 ? dr * std::log(rise / times.rise) : 0)) / dd;
  return TimeConstants{times.decay * std::exp(std::clamp(by_decay, -0.5, 0.5)), rise}.within_limits(
      size);
}

}  // namespace detail

/// One kernel with `poles` poles, 1 or 2, for all the traces, one per column. It has a peak of 1.
inline Kernel estimate_exponential_kernel(const Eigen::Ref<const Matrix>& traces, Index poles,
                                          bool omit_nan = false) {
  const Index size = traces.rows();
  require(poles == 1 || poles == 2, "poles must be 1 or 2, got ", poles);
  require(size >= 32, "y must have at least 32 samples per trace to estimate a decay, got ", size);
  DecaySpectrum spectrum(size);
  std::vector<Index> live;
  for (Index t = 0; t < traces.cols(); ++t) {
    const detail::PreparedTrace trace(traces.col(t), omit_nan);
    if (trace.y.size() == 0) continue;
    spectrum.add(trace.y);
    live.push_back(t);
  }
  require(!live.empty(), "y is constant or a straight line, so no kernel can be estimated from it");
  std::optional<TimeConstants> start = spectrum.fit(poles == 2);
  if (!start && live.size() > 1) {  // Quiet traces may have drowned a few active ones.
    spectrum = DecaySpectrum(size);
    std::vector<Index> active;
    for (const Index t : live) {
      const detail::PreparedTrace trace(traces.col(t), omit_nan);
      DecaySpectrum own(size);
      own.add(trace.y);
      // Twice the usual evidence, since among many quiet traces one would pass by chance.
      if (!own.fit(poles == 2, 2)) continue;
      spectrum.add(trace.y);
      active.push_back(t);
    }
    live = active;
    if (!live.empty()) start = spectrum.fit(poles == 2);
  }
  if (!start)
    refuse("y shows no decay above its noise and drift, so no kernel can be estimated from it");

  // A million samples hold responses enough.
  const Index stride = 1 + length(live) * size / (Index{1} << 20);
  TimeConstants times = *start;
  for (int round = 0; round < 3; ++round) {
    const double decay = times.decay;
    std::vector<detail::ResponseFit> fits;
    for (Index i = 0; i < length(live); i += stride) {
      fits.emplace_back(detail::PreparedTrace(traces.col(live[i]), omit_nan), times);
    }
    for (int step = 0; step < 2; ++step) {
      Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
      for (detail::ResponseFit& fit : fits) fit.accumulate(products, times);
      times = detail::improve(times, products, size);
    }
    // Spikes found with a kernel that was far out are worth finding again.
    if (std::abs(std::log(times.decay / decay)) < 0.35) break;
  }
  return Kernel::exponential(times.decay, times.rise);
}

}  // namespace maxsparse
