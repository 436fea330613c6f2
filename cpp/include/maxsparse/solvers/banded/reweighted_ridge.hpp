// Ridge regression whose prior follows its own answer. With G = HᵀH, the noise's variance vₙ and a
// prior variance γₙ, each round is one banded solve:
//
//   x = (G + diag(v/γ))⁻¹·Hᵀy,        γ ← level·(c·(x²/level)^(1 − p/2) + floor),
//
// where c keeps the mean of γ/level at that of x²/level. These are the majorisation steps of the
// penalty |x|ᵖ, which is non-convex for p < 1, and the first round, with γ = level, is a Wiener
// filter. A few rounds stop short of the minimum on purpose: what the data cannot place stays
// spread over the samples where it may be, as in a posterior mean, and that is closer to the truth.
#pragma once

#include "maxsparse/linalg/band_ldlt.hpp"
#include "maxsparse/simd/pack_math.hpp"

namespace maxsparse {

class ReweightedRidge {
 public:
  struct Prior {
    double exponent = 2;  ///< p, in (0, 2].
    double floor = 0;     ///< The share of the level that every sample keeps: a ridge.
    Index rounds = 0;     ///< After the first.
  };

  /// Keeps a reference to G.
  explicit ReweightedRidge(const BandMatrix& gram)
      : gram_(gram), x_(padded(gram.size())), shift_(gram.size()) {}

  /// (G + diag(shift))⁻¹·b, for a positive shift. Where that is infinite, x is zero.
  const double* solve(const Vector& b, const Vector& shift) {
    interruption_point();
    std::fill(x_.begin(), x_.end(), 0.0);
    // Rounding must not make a singular G indefinite.
    const auto safe = [&](Index j) { return shift[j] + 1e-10 * gram_.diagonal(j); };
    require(factor_.factor(gram_, safe), "the ridge must be positive");
    std::copy_n(b.data(), b.size(), x_.data());
    factor_.solve(x_.data());
    return x_.data();
  }

  /// b is Hᵀy. `noise` is positive; where `level` is zero, so is x.
  const double* run(const Vector& b, const Vector& noise, const Vector& level, const Prior& prior) {
    const Index size = b.size();
    for (Index n = 0; n < size; ++n) shift_[n] = noise[n] / level[n];
    solve(b, shift_);
    for (Index round = 0; round < prior.rounds; ++round) {
      const double scale = weigh(level, 1 - prior.exponent / 2, round == 0);
      for (Index n = 0; n < size; ++n) {
        shift_[n] = noise[n] / (level[n] * (scale * weights_[n] + prior.floor));
      }
      solve(b, shift_);
    }
    return x_.data();
  }

 private:
  /// The share of x² that the first round lends to either neighbour. A Wiener filter cannot tell
  /// one spike from two adjacent ones, and the later rounds would settle on its guess.
  static constexpr double lent = 0.2;

  /// Sets the weights to (x²/level)^power, and returns c.
  double weigh(const Vector& level, double power, bool lends) {
    constexpr double least = 1e-30;  // Keeps the logarithm finite.
    const Index size = level.size();
    weights_.assign(size + simd::pack_size, 1.0);
    double before = 0, after = 0;
    for (Index n = 0; n < size; ++n) {
      const double left = n > 0 ? x_[n - 1] : 0, own = x_[n] * x_[n];
      const double square =
          lends ? own + lent * (left * left + x_[n + 1] * x_[n + 1] - 2 * own) : own;
      weights_[n] = least + (level[n] > 0 ? square / level[n] : 0);
      before += weights_[n];
    }
    for (Index n = 0; n < size; n += simd::pack_size) {
      simd::store(simd::exp(simd::log(simd::load(&weights_[n])) * power), &weights_[n]);
    }
    for (Index n = 0; n < size; ++n) after += weights_[n];
    return before / after;
  }

  const BandMatrix& gram_;
  BandLdlt factor_;
  Buffer<double> x_, weights_;
  Vector shift_;
};

}  // namespace maxsparse
