// Samples the posterior of the spikes x of y = Hx + white noise of deviation σ, under a
// SpikeTrainPrior.
//
// A sweep draws that prior's parameters, cuts the trace into blocks at a random offset, and makes
// one SpikeBlock move in each. Of a block's k spikes it frees one, or none, each with probability
// 1/(k + 1). That choice depends on the state, so its probability enters the odds of the move.
//
// Inside, σ and ‖h‖ are one.
#pragma once

#include "maxsparse/solvers/banded/spike_block.hpp"

namespace maxsparse {

struct Posterior {
  Vector mean, deviation;       ///< Of x.
  Vector probability;           ///< Of a spike at each sample.
  double sigma = 0;             ///< The noise level as used.
  double amplitude = 0;         ///< The posterior mean of √v: the size of a typical spike.
  bool sigma_in_doubt = false;  ///< Whether σ was estimated from data that do not show it.
};

struct SamplerOptions {
  bool nonneg = false;
  std::uint64_t seed = 0;
  Index sweeps = 120;  ///< Those that are averaged. A quarter as many come first, and are not.
};

/// A workspace for traces of one length. Each thread needs its own.
class SpikeSampler {
 public:
  SpikeSampler(const Kernel& kernel, Index size)
      : G_(kernel, size, SpikeBlock::longest), size_(size) {}

  /// The odds hold squares of y/σ, and must keep some digits.
  static double floored(double sigma, const ConstVectorRef& y) {
    constexpr double least_noise = 1e-6;
    return std::max(sigma, least_noise * y.cwiseAbs().maxCoeff());
  }

  /// The chain starts from the spikes of `start`. All-zero data give zeros.
  Posterior operator()(const ConstVectorRef& y, const ConstVectorRef& start, double sigma,
                       const SamplerOptions& options) {
    require(options.sweeps >= 1, "sweeps must be at least 1, got ", options.sweeps);
    if ((y.array() == 0).all() || G_.norm() == 0) {
      return {Vector::Zero(size_), Vector::Zero(size_), Vector::Zero(size_), sigma};
    }
    sigma = floored(sigma, y);
    const double unit = sigma / G_.norm();
    load(y / sigma, start / unit);
    random_ = RandomStream(options.seed), nonneg_ = options.nonneg;
    prior_ = {};
    constexpr Index sweeps_per_range = 4;
    Posterior answer{{}, {}, {}, sigma};
    const double share = 1 / static_cast<double>(options.sweeps);
    for (Index count = -options.sweeps / 4; count < options.sweeps; ++count) {
      prior_.draw(spikes_, size_, count % sweeps_per_range == 0, random_);
      prior_.variance = std::min(prior_.variance, largest_variance_);
      sweep(count >= 0);
      if (count < 0) continue;
      answer.amplitude += share * unit * std::sqrt(prior_.variance);
    }
    answer.mean = answer.deviation = answer.probability = Vector(size_);
    for (Index n = 0; n < size_; ++n) {
      const double mean = share * moments_.sum[n];
      answer.mean[n] = unit * mean;
      answer.deviation[n] =
          unit * std::sqrt(std::max(share * moments_.squares[n] - mean * mean, 0.0));
      answer.probability[n] = std::min(share * moments_.count[n], 1.0);
    }
    return answer;
  }

 private:
  void load(const Vector& y, const Vector& start) {
    for (Vector* sums : {&correlation_, &moments_.count, &moments_.sum, &moments_.squares}) {
      sums->setZero(size_ + SpikeBlock::longest);
    }
    G_.H.adjoint(y, correlation_.head(size_));
    correlation_ /= G_.norm();
    spikes_.clear();
    for (Index n = 0; n < size_; ++n) {
      if (start[n] != 0) spikes_.push_back({n, start[n]});
    }
    // G + 1/v must stay positive definite, whatever is cut from G or lost to rounding. So v has a
    // limit, above the square of the strongest response.
    constexpr double headroom = 4, lowest_limit = 1e3, highest_limit = 1e12, share_of_ridge = 0.1;
    const double strongest = correlation_.cwiseAbs2().maxCoeff();
    largest_variance_ = std::clamp(headroom * strongest, lowest_limit, highest_limit);
    G_.set_accuracy(share_of_ridge / largest_variance_);
    // A block should hold the neighbours that a spike competes with. But it moves only one of them.
    constexpr Index half_widths = 4, most_spikes = 4;
    const Index wanted =
        std::min(half_widths * G_.half_width(), most_spikes * size_ / (length(spikes_) + 1));
    block_size_ =
        std::min((wanted / SpikeBlock::grain + 1) * SpikeBlock::grain, SpikeBlock::longest);
  }

  /// The spikes before a block are in `moved_`, and the others still in `spikes_`. Both are sorted.
  void sweep(bool is_counted) {
    moved_.clear();
    const Spike *first = spikes_.data(), *const last = first + spikes_.size();
    Index end = 1 + random_.below(block_size_);
    for (Index begin = 0, blocks = 0; begin < size_; begin = end, end += block_size_) {
      if (blocks++ % 64 == 0) interruption_point();
      end = std::min(end, size_);
      const Spike* after = first;
      while (after < last && after->position < end) ++after;
      block_.load(begin, end, G_, correlation_, prior_.variance);
      for (auto s = moved_.rbegin(); s != moved_.rend() && begin - s->position < G_.reach(); ++s) {
        block_.subtract(G_, *s);
      }
      for (const Spike* s = after; s < last && s->position - end + 1 < G_.reach(); ++s) {
        block_.subtract(G_, *s);
      }
      move(std::exchange(first, after), after, is_counted);
    }
    spikes_.swap(moved_);
  }

  void move(const Spike* first, const Spike* last, bool is_counted) {
    const Spike* freed = first + random_.below(last - first + 1);
    for (const Spike* s = first; s < last; ++s) {
      if (s != freed) block_.keep(G_, s->position);
    }
    const Index kept = last - first - (freed < last ? 1 : 0), before = length(moved_);
    const Index left =
        before > 0 ? moved_.back().position : -size_ - SpikeTrainPrior::longest_range;
    const Index right = last < spikes_.data() + spikes_.size()
                            ? last->position
                            : size_ + SpikeTrainPrior::longest_range;
    const double bias = static_cast<double>(kept + 1) / static_cast<double>(kept + 2);
    block_.weigh(prior_, left, right, bias, nonneg_);
    block_.draw(random_, nonneg_, moved_);
    // The kept amplitudes were drawn without their bound. As a proposal of Metropolis and Hastings,
    // the draw stands exactly if it respects the bound.
    const auto is_negative = [](Spike spike) { return spike.amplitude <= 0; };
    if (nonneg_ && std::any_of(moved_.begin() + before, moved_.end(), is_negative)) {
      moved_.resize(before);
      moved_.insert(moved_.end(), first, last);
    }
    if (is_counted) {
      const Index drawn = nonneg_ ? length(moved_) : before + kept;
      for (Index k = before; k < drawn; ++k) moments_.add(moved_[k]);
      if (!nonneg_) block_.add_expected(moments_);
    }
    for (Index k = length(moved_) - 1; k > before && moved_[k].position < moved_[k - 1].position;
         --k) {
      std::swap(moved_[k], moved_[k - 1]);
    }
  }

  SpikeBlock block_;
  GramColumns G_;
  Index size_, block_size_ = 0;
  RandomStream random_;
  bool nonneg_ = false;
  SpikeTrainPrior prior_;
  double largest_variance_ = 0;
  Vector correlation_;  ///< Hᵀy
  std::vector<Spike> spikes_, moved_;
  SpikeMoments moments_;
};

}  // namespace maxsparse
