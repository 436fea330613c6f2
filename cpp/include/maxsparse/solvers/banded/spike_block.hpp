// One Gibbs move on a block of samples, for spikes of variance v under noise of variance one.
//
// Some spikes of the block keep their places. One more may stand at any other place, or nowhere.
// With all their amplitudes integrated out, the odds of place j against nowhere are
//
//   prior odds · exp(cⱼ²/2dⱼ) / √(v·dⱼ),
//
// where c = Hᵀ(y − the spikes outside) and d = diag(G) + 1/v, each after Cholesky's elimination of
// the places that are kept. The same factor then draws the amplitudes. So a spike can jump, split
// or merge while its neighbours make room, which moves on single samples hardly ever manage.
#pragma once

#include "maxsparse/operators/gram_columns.hpp"
#include "maxsparse/simd/pack_math.hpp"
#include "maxsparse/solvers/banded/spike_train_prior.hpp"

namespace maxsparse {

/// Sums of 1, x and x² over the draws in which a sample holds a spike.
struct SpikeMoments {
  Vector count, sum, squares;

  void add(Spike spike) {
    count[spike.position] += 1;
    sum[spike.position] += spike.amplitude;
    squares[spike.position] += spike.amplitude * spike.amplitude;
  }
};

class SpikeBlock {
 public:
  /// Blocks are worked on in multiples of `grain` samples, which every vector width divides.
  static constexpr Index grain = 32, longest = 4 * grain;

  SpikeBlock() : factor_(longest * longest) {}

  /// Starts on the samples begin … end − 1. `correlation` is Hᵀy, with room after it.
  void load(Index begin, Index end, const GramColumns& G, const Vector& correlation, double v) {
    begin_ = begin, size_ = (end - begin + grain - 1) / grain * grain, ridge_ = 1 / v;
    each([&](Index n) {
      simd::store(simd::load(correlation.data() + begin + n), c_ + n);
      simd::store(simd::load(G.diagonal() + begin + n) + ridge_, d_ + n);
    });
    std::fill(d_ + (end - begin), d_ + size_, infinity);  // An infinite pivot bars a place.
    end_ = end;
    kept_.clear();
  }

  /// For each spike outside the block.
  void subtract(GramColumns& G, Spike spike) {
    const double* column = G.column(spike.position, begin_);
    each([&](Index n) {
      simd::store(simd::load(c_ + n) - spike.amplitude * simd::load(column + n), c_ + n);
    });
  }

  /// For each spike that keeps its place.
  void keep(GramColumns& G, Index position) {
    const Index j = position - begin_, count = length(kept_);
    const double *column = G.column(position, begin_), scale = 1 / std::sqrt(d_[j]);
    const double mean = c_[j] * scale;
    each([&](Index n) {
      simd::Pack entries = simd::load(column + n);
      for (Index k = 0; k < count; ++k) entries = entries - row(k)[j] * simd::load(row(k) + n);
      entries = entries * scale;
      simd::store(entries, row(count) + n);
      simd::store(simd::load(c_ + n) - mean * entries, c_ + n);
      simd::store(simd::max(simd::load(d_ + n) - entries * entries, ridge_), d_ + n);
    });
    d_[j] = infinity;
    kept_.push_back({j, mean, scale});
  }

  /// Sets the probability of each place for the further spike. The spikes next to the block are at
  /// `left` and `right`, and `bias` multiplies the odds.
  void weigh(const SpikeTrainPrior& prior, Index left, Index right, double bias, bool nonneg) {
    simd::Pack largest = 0.0;
    each([&](Index n) {
      const simd::Pack variance = 1.0 / simd::load(d_ + n), c = simd::load(c_ + n);
      const simd::Pack pull = nonneg ? simd::max(c, 0.0) : c, score = 0.5 * pull * pull * variance;
      simd::store(variance, variance_ + n), simd::store(score, weight_ + n);
      largest = simd::max(largest, score);
    });
    const double top = reduce(largest, [](double a, double b) { return simd::max(a, b); });
    constexpr double negligible = -60;  // Keeps clear of denormal numbers, which are slow.
    each([&](Index n) {
      const simd::Pack score = simd::max(simd::load(weight_ + n) - top, negligible);
      simd::store(simd::exp(score) * simd::sqrt(simd::load(variance_ + n)), weight_ + n);
    });
    for (Index n = 0; nonneg && n < size_; ++n) {
      weight_[n] *= positive_share(c_[n] * std::sqrt(variance_[n] / 2));
    }
    for (const Kept& own : kept_) {
      prior.weigh_between(left, begin_ + own.place, begin_, end_, weight_);
      left = begin_ + own.place;
    }
    prior.weigh_between(left, right, begin_, end_, weight_);
    simd::Pack sums = 0.0;
    each([&](Index n) { sums = sums + simd::load(weight_ + n); });
    nowhere_ = std::exp(-top) / (bias * prior.odds * std::sqrt(ridge_));
    total_ = nowhere_ + reduce(sums, std::plus<>());
  }

  /// Appends the kept spikes with new amplitudes, and then the further one if there is one.
  void draw(RandomStream& random, bool nonneg, std::vector<Spike>& spikes) {
    Index place = -1;
    double left = random.uniform() * total_ - nowhere_;
    for (Index n = 0; left > 0 && n < size_; left -= weight_[n++]) {
      if (weight_[n] > 0) place = n;
    }
    const Index first = length(spikes), count = length(kept_);
    for (const Kept& own : kept_) spikes.push_back({begin_ + own.place, 0});
    if (place >= 0) {
      const double deviation = std::sqrt(variance_[place]), z = c_[place] * deviation;
      const double amplitude = nonneg ? random.normal_excess(-z) : z + random.normal();
      spikes.push_back({begin_ + place, deviation * amplitude});
    }
    for (Index k = count - 1; k >= 0; --k) {
      double value = kept_[k].mean + random.normal();
      for (Index later = first + k + 1; later < length(spikes); ++later) {
        value -= row(k)[spikes[later].position - begin_] * spikes[later].amplitude;
      }
      spikes[first + k].amplitude = value * kept_[k].scale;
    }
  }

  /// Adds the expected moments of a further spike of either sign, which vary less than its draws.
  void add_expected(SpikeMoments& moments) const {
    const auto increase = [](double* sums, const simd::Pack& term) {
      simd::store(simd::load(sums) + term, sums);
    };
    const double to_probability = 1 / total_;
    each([&](Index n) {
      const simd::Pack p = simd::load(weight_ + n) * to_probability;
      const simd::Pack variance = simd::load(variance_ + n), mean = simd::load(c_ + n) * variance;
      increase(&moments.count[begin_ + n], p);
      increase(&moments.sum[begin_ + n], p * mean);
      increase(&moments.squares[begin_ + n], p * (mean * mean + variance));
    });
  }

 private:
  struct Kept {
    Index place;
    double mean, scale;  ///< c/√d and 1/√d at its elimination.
  };

  /// What a half-normal prior makes of the odds, for t = c/√(2d): erfc(−t), and below zero also the
  /// factor exp(t²) that the score left out.
  static double positive_share(double t) {
    constexpr double asymptotic = -25;  // Further out the two factors leave the range of doubles.
    if (t < asymptotic) return (1 / (2 * t * t) - 1) / (t * std::sqrt(pi));
    return std::erfc(-t) * (t < 0 ? std::exp(t * t) : 1);
  }

  template <class Action>
  MAXSPARSE_INLINE void each(const Action& action) const {
    for (Index n = 0; n < size_; n += simd::pack_size) action(n);
  }

  template <class Combine>
  static double reduce(const simd::Pack& pack, const Combine& combine) {
    double values[simd::pack_size];
    simd::store(pack, values);
    for (int half = simd::pack_size / 2; half > 0; half /= 2) {
      for (int n = 0; n < half; ++n) values[n] = combine(values[n], values[half + n]);
    }
    return values[0];
  }

  double* row(Index k) { return &factor_[k * longest]; }

  alignas(64) double c_[longest]{}, d_[longest]{}, variance_[longest]{}, weight_[longest]{};
  Buffer<double> factor_;  ///< A row for each kept spike.
  std::vector<Kept> kept_;
  Index begin_ = 0, end_ = 0, size_ = 0;
  double ridge_ = 0, nowhere_ = 0, total_ = 0;
};

}  // namespace maxsparse
