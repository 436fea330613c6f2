// A Kalman smoother for spikes x under a kernel with two real poles, on a wandering baseline:
//
//   cₜ = slow·cₜ₋₁ + xₜ,    fₜ = fast·fₜ₋₁ + (1 − fast)·cₜ,    bₜ = bₜ₋₁ + step,
//   yₜ = fₜ + bₜ + noise,
//
// where each xₜ is Gaussian with its own mean and variance. The backward pass is the disturbance
// smoother of de Jong and Koopman: it carries the gradient r and the negative Hessian N of the log
// likelihood with respect to the state's mean, and inverts no matrix.
//
// A recursion cannot use vector registers along time. So the trace is cut into sixteen strands, one
// a lane, and each pass first runs over the neighbouring strand's end to learn its starting state.
#pragma once

#include "maxsparse/linalg/weighted_samples.hpp"
#include "maxsparse/simd/floats.hpp"

namespace maxsparse {

/// For single precision, the data should be of order one, and their deviation at most a few hundred
/// times that of the noise.
struct TwoPoleModel {
  double slow = 0, fast = 0;  ///< The poles.
  double noise = 1;           ///< The variance for a sample of weight 1.
  double step = 0;            ///< The variance of the baseline's step.
  double start = 1;           ///< The variance of the response and the baseline before the trace.
};

/// Derivatives of the log likelihood.
struct TwoPoleEvidence {
  double by_slow = 0, by_fast = 0;  ///< By the logarithms of the poles.
  double by_gain = 0;               ///< By the logarithm of a factor on all spikes.
  /// Gauss and Newton's curvatures, in the logarithms of the poles.
  double slow_slow = 0, slow_fast = 0, fast_fast = 0;
  /// The residual's energy over the expected one: the noise's variance wants this factor.
  double noise_ratio = 1;
};

class TwoPoleSmoother {
 public:
  using Floats = simd::Floats;

  /// Sixteen samples, one of each strand.
  struct Spikes {
    Floats mean, variance;      ///< Given.
    Floats score, information;  ///< Found: r and N for the mean.
  };

  /// `memory` is the number of samples after which a response hardly matters.
  void load(const WeightedSamples& y, Index memory) {
    // A gap keeps a trace of weight, or N would fade into subnormal numbers, which are slow.
    constexpr float least_weight = 1e-9F;
    size_ = y.size();
    lead_ = std::min(memory, size_);
    const Index rows = std::max((size_ + Floats::size - 1) / Floats::size, lead_);
    spikes_.resize(rows), data_.resize(rows), gains_.resize(rows);
    for (Index row = 0; row < rows; ++row) {
      Floats::Array value{}, weight{};
      for (Index lane = 0, n = row; n < size_; ++lane, n += rows) {
        value[lane] = static_cast<float>(y.value[n]);
        weight[lane] = static_cast<float>(y.weight[n]);
      }
      data_[row] = {Floats(value), Floats(weight) + least_weight};
    }
    is_fresh_ = true;
  }

  Buffer<Spikes>& spikes() { return spikes_; }

  /// The spikes' posterior means after smooth(), in the order of time.
  [[nodiscard]] Vector means() const {
    Vector trace(size_);
    for (Index row = 0, rows = length(spikes_); row < rows; ++row) {
      const Spikes& x = spikes_[row];
      const Floats::Array values = (x.mean + x.variance * x.score).values();
      for (Index lane = 0, n = row; n < size_; ++lane, n += rows) trace[n] = values[lane];
    }
    return trace;
  }

  /// Sets each spike's score and information. The evidence is gathered only if it `Learns`.
  template <bool Learns>
  TwoPoleEvidence smooth(const TwoPoleModel& model) {
    const Index rows = length(spikes_);
    if (Learns) paths_.resize(rows);
    State first{};
    first.spread.cc = first.spread.cf = first.spread.ff = first.spread.bb = model.start;
    if (is_fresh_) checkpoint_ = first;
    is_fresh_ = false;

    // The baseline remembers more than the lead, so that run starts from the last call's state.
    TwoPoleEvidence evidence;
    State state = checkpoint_;
    forward<false>(model, rows - lead_, state, evidence);
    state.combine(first, [](Floats& own, const Floats& start) { own.shift_up(start); });
    forward<Learns>(model, 0, state, evidence);

    State adjoint{};
    backward<false>(model, lead_, adjoint, evidence);
    adjoint.combine(first, [](Floats& own, const Floats&) { own.shift_down(); });
    backward<Learns>(model, rows, adjoint, evidence);
    return evidence;
  }

 private:
  struct Triple {
    Floats c, f, b;

    [[nodiscard]] MAXSPARSE_INLINE Floats dot(const Triple& v) const {
      return c * v.c + f * v.f + b * v.b;
    }
    MAXSPARSE_INLINE void add(const Floats& factor, const Triple& v) {
      c += factor * v.c, f += factor * v.f, b += factor * v.b;
    }
  };
  struct Symmetric {
    Floats cc, cf, cb, ff, fb, bb;

    [[nodiscard]] MAXSPARSE_INLINE Triple row_c() const { return {cc, cf, cb}; }
    [[nodiscard]] MAXSPARSE_INLINE Triple row_f() const { return {cf, ff, fb}; }
    [[nodiscard]] MAXSPARSE_INLINE Triple row_b() const { return {cb, fb, bb}; }
  };
  /// The mean and the covariance P going forwards; r and N going backwards.
  struct State {
    Triple centre;
    Symmetric spread;

    template <class Action>
    void combine(const State& other, const Action& action) {
      for (const auto part : {&Triple::c, &Triple::f, &Triple::b}) {
        action(centre.*part, other.centre.*part);
      }
      using S = Symmetric;
      for (const auto part : {&S::cc, &S::cf, &S::cb, &S::ff, &S::fb, &S::bb}) {
        action(spread.*part, other.spread.*part);
      }
    }
  };
  struct Datum {
    Floats value, weight;
  };
  struct Gain {
    Triple gain;
    Floats precision, surprise;  ///< Of the innovation, and the innovation times that.
  };
  /// A quantity that a pole multiplies: its mean, and its covariance with the state.
  struct Path {
    Floats mean;
    Triple covariance;

    /// The derivative by the pole's logarithm, from r and N's row for the variable that it feeds.
    [[nodiscard]] MAXSPARSE_INLINE Floats slope(const Floats& own, const Triple& r,
                                                const Triple& row) const {
      return own * (mean + covariance.dot(r)) - covariance.dot(row);
    }
  };
  struct Paths {
    Path slow, fast;
  };

  template <bool Learns>
  MAXSPARSE_FLATTEN void forward(const TwoPoleModel& model, Index begin, State& state,
                                 TwoPoleEvidence& evidence) {
    const Floats slow = model.slow, fast = model.fast, rest = 1 - model.fast;
    const Floats noise = model.noise, step = model.step;
    const Index rows = length(spikes_);
    Triple a = state.centre, by_slow{}, by_fast{};  // The mean, and its derivatives by the poles.
    Symmetric P = state.spread;
    Floats slow_slow = 0, slow_fast = 0, fast_fast = 0;
    for (Index row = begin; row < rows; ++row) {
      if (row == rows - lead_) checkpoint_ = {a, P};
      if constexpr (Learns) {
        paths_[row].slow = {a.c, P.row_c()};
        by_slow.c = slow * (by_slow.c + a.c);
        by_slow.f = fast * by_slow.f + rest * by_slow.c;
      }
      a.c = slow * a.c + spikes_[row].mean;
      P.cf *= slow, P.cb *= slow, P.cc = slow * slow * P.cc + spikes_[row].variance;
      if constexpr (Learns) {
        by_fast.c *= slow;
        by_fast.f = fast * (by_fast.f + a.f - a.c) + rest * by_fast.c;
      }
      a.f = fast * a.f + rest * a.c;
      const Floats half_way = fast * P.ff + rest * P.cf;
      P.cf = fast * P.cf + rest * P.cc;
      P.ff = fast * half_way + rest * P.cf;
      P.fb = fast * P.fb + rest * P.cb;
      P.bb += step;
      if constexpr (Learns) paths_[row].fast = {a.f - a.c, {P.cf - P.cc, P.ff - P.cf, P.fb - P.cb}};

      const Datum& y = data_[row];
      const Triple g{P.cf + P.cb, P.ff + P.fb, P.fb + P.bb};
      const Floats precision = y.weight / (y.weight * (g.f + g.b) + noise);
      const Floats innovation = y.value - a.f - a.b;
      const Triple K{g.c * precision, g.f * precision, g.b * precision};
      gains_[row] = {K, precision, innovation * precision};
      a.add(innovation, K);
      P.cc -= K.c * g.c, P.cf -= K.c * g.f, P.cb -= K.c * g.b;
      P.ff -= K.f * g.f, P.fb -= K.f * g.b, P.bb -= K.b * g.b;
      if constexpr (Learns) {
        const Floats u = 0 - by_slow.f - by_slow.b, v = 0 - by_fast.f - by_fast.b;
        by_slow.add(u, K), by_fast.add(v, K);
        slow_slow += u * u * precision, slow_fast += u * v * precision;
        fast_fast += v * v * precision;
      }
    }
    state = {a, P};
    if constexpr (Learns) {
      evidence.slow_slow = slow_slow.sum(), evidence.slow_fast = slow_fast.sum();
      evidence.fast_fast = fast_fast.sum();
    }
  }

  template <bool Learns>
  MAXSPARSE_FLATTEN void backward(const TwoPoleModel& model, Index end, State& adjoint,
                                  TwoPoleEvidence& evidence) {
    const Floats slow = model.slow, fast = model.fast, rest = 1 - model.fast;
    Triple r = adjoint.centre;
    Symmetric N = adjoint.spread;
    Floats by_slow = 0, by_fast = 0, by_gain = 0, energy = 0, expected = 0;
    for (Index row = end - 1; row >= 0; --row) {
      const auto& [K, precision, surprise] = gains_[row];
      const Triple n{N.row_c().dot(K), N.row_f().dot(K), N.row_b().dot(K)};
      // The residual over the noise's variance, and its own variance.
      const Floats u = surprise - K.dot(r), D = precision + K.dot(n);
      r.f += u, r.b += u;
      N.cf -= n.c, N.cb -= n.c;
      N.ff += D - n.f - n.f, N.fb += D - n.f - n.b, N.bb += D - n.b - n.b;
      if constexpr (Learns) by_fast += paths_[row].fast.slope(r.f, r, N.row_f());

      r.c += rest * r.f, r.f *= fast;
      const Floats half_way = N.cf + rest * N.ff;
      N.cc += rest * (N.cf + half_way), N.cf = fast * half_way, N.cb += rest * N.fb;
      N.ff *= fast * fast, N.fb *= fast;
      Spikes& x = spikes_[row];
      x.score = r.c, x.information = N.cc;
      r.c *= slow, N.cc *= slow * slow, N.cf *= slow, N.cb *= slow;
      if constexpr (Learns) {
        by_slow += paths_[row].slow.slope(r.c, r, N.row_c());
        by_gain += x.score * (x.mean + x.variance * x.score) - x.variance * x.information;
        energy += u * u, expected += D;
      }
    }
    adjoint = {r, N};
    if constexpr (Learns) {
      evidence.by_slow = by_slow.sum(), evidence.by_fast = by_fast.sum();
      evidence.by_gain = by_gain.sum(), evidence.noise_ratio = energy.sum() / expected.sum();
    }
  }

  State checkpoint_{};  ///< Where the lead of each strand begins.
  Index size_ = 0, lead_ = 0;
  bool is_fresh_ = true;
  Buffer<Spikes> spikes_;
  Buffer<Datum> data_;
  Buffer<Gain> gains_;
  Buffer<Paths> paths_;
};

}  // namespace maxsparse
