// g(x) = Σₙ λₙ·φ(|xₙ|) over an operator's coefficients, real or complex, a block at a time.
// λₙ = ∞ holds xₙ at zero.
#pragma once

#include "maxsparse/operators/coordinates.hpp"
#include "maxsparse/penalties/any_penalty.hpp"

namespace maxsparse {

/// The soft threshold, in place, of real numbers and of complex ones.
MAXSPARSE_INLINE void soft_threshold(reg::Real (&z)[1], reg::Real t) {
  z[0] -= reg::max(reg::min(z[0], t), -t);
}
MAXSPARSE_INLINE void soft_threshold(reg::Real (&z)[2], reg::Real t) {
  const reg::Real square = z[0] * z[0] + z[1] * z[1];
  const reg::Mask stays = reg::less(t * t + 1e-300, square);
  reg::Real gain{};
  if (reg::any(stays)) gain = reg::select(stays, 1.0 - t * reg::inverse_root(square), gain);
  z[0] *= gain, z[1] *= gain;
}

/// The same for each number of an array. `im` is null for real ones.
inline void soft_threshold(double* re, double* im, const double* t, Index count) {
  reg::for_each(count, [=](auto at) {
    if (im == nullptr) {
      reg::Real z[] = {at(re)};
      soft_threshold(z, at(t));
      at.put(re, z[0]);
    } else {
      reg::Real z[] = {at(re), at(im)};
      soft_threshold(z, at(t));
      at.put(re, z[0]), at.put(im, z[1]);
    }
  });
}

/// Takes complex numbers from the magnitudes `before` to the magnitudes `after`.
inline void rescale(double* re, double* im, const double* before, const double* after,
                    Index count) {
  reg::for_each(count, [=](auto at) {
    const reg::Real gain =
        reg::select(reg::less(reg::Real{}, at(before)), at(after) / at(before), reg::Real{});
    at.put(re, gain * at(re)), at.put(im, gain * at(im));
  });
}

class Regulariser {
 public:
  /// `weights` and the penalty's `a` are numbers, or have one value per coefficient of the full
  /// vector. `zero_unit` is the scale of a violation if every λ is zero.
  Regulariser(const Coordinates& layout, Index count, AnyPenalty shape, const Parameter& weights,
              bool is_nonneg, const std::function<double()>& zero_unit)
      : coordinates(layout), penalty(std::move(shape)), nonneg(is_nonneg) {
    const Stream all = weights.stream("lam", count), as = penalty.a.stream("a", count);
    lam = coordinates.tabulate([&](Place place) {
      const double value = at_pair("lam", all, place);
      if (value < infinity) unit = std::max(unit, value);
      holds_zeros |= value == infinity;
      return value;
    });
    if (as.varies) a_ = coordinates.tabulate([&](Place place) { return at_pair("a", as, place); });
    if (unit == 0) unit = std::max(zero_unit(), 1e-300);
  }

  /// Call before prox() whenever the steps change. Coefficient n steps by step·weights[n].
  void set_steps(double step, const BlockValues* weights = nullptr) {
    step_ = step, weights_ = weights;
    if (!penalty.prox_parameter) return;
    derived_.clear();
    double t[Block::capacity], last = -1, parameter = 0;
    for (const Block& block : coordinates.blocks()) {
      thresholds(block, t);
      for (Index n = 0; n < block.count; ++n) {
        if (t[n] != last) parameter = penalty.prox_parameter(last = t[n]).stream()[0];
        t[n] = parameter;
      }
      derived_.append(t, block.count);
    }
  }

  /// The step times λₙ.
  void thresholds(const Block& block, double* t) const {
    const double *own = lam[block], *weights = weights_ != nullptr ? (*weights_)[block] : nullptr;
    reg::for_each(block.count, [=, step = step_](auto at) {
      const reg::Real product = weights != nullptr ? step * at(own) * at(weights) : step * at(own);
      at.put(t, reg::min(product, reg::splat(1e150)));  // An infinite λ must still have a square.
    });
  }

  void prox(const Block& block, BlockBuffer& z) const {
    alignas(64) double t[Block::capacity], before[Block::capacity], after[Block::capacity];
    const Index count = block.count;
    thresholds(block, t);
    // A smooth penalty has no threshold, so its prox would only make such a coefficient tiny.
    if (holds_zeros && penalty.tip == penalties::Tip::round) {
      for (Index n = 0; n < count; ++n) {
        if (lam[block][n] == infinity) z[0][n] = z[1][n] = t[n] = 0;
      }
    }
    if (nonneg)
      reg::for_each(count, [&](auto at) { at.put(z[0], reg::max(at(z[0]), reg::Real{})); });
    if (penalty.is_l1) return soft_threshold(z[0], block.is_complex() ? z[1] : nullptr, t, count);
    const Stream a = penalty.prox_parameter ? Stream{derived_[block], true} : parameter(block);
    if (!block.is_complex()) return penalty.prox(z[0], {t, true}, a, z[0], count);
    magnitudes(z[0], z[1], count, before);
    penalty.prox(before, {t, true}, a, after, count);
    rescale(z[0], z[1], before, after, count);
  }

  /// λₙ·φ′(t) at magnitudes t, with the slope from the right at zero.
  void slopes(const Block& block, const double* t, double* out) const {
    if (penalty.is_l1) return void(std::copy_n(lam[block], block.count, out));
    penalty.derivative(t, parameter(block), parameter(block), out, block.count);
    const double* weights = lam[block];
    const bool is_round = penalty.tip == penalties::Tip::round;
    reg::for_each(block.count, [=](auto at) {
      const reg::Real at_zero = is_round ? reg::Real{} : at(weights);
      at.put(out, reg::select(reg::less(reg::Real{}, at(t)), at(weights) * at(out), at_zero));
    });
  }

  [[nodiscard]] double value(const Vector& x) const {
    alignas(64) double t[Block::capacity];
    reg::Real total{};
    for (const Block& block : coordinates.blocks()) {
      magnitudes(x.data() + block.re, imaginary(x, block), block.count, t);
      if (!penalty.is_l1) penalty.value(t, {lam[block], true}, parameter(block), t, block.count);
      const double *weights = lam[block], *copies = coordinates.multiplicity(block);
      reg::for_each(block.count, [&](auto at) {
        total += reg::select(reg::less(reg::Real{}, at(t)), at(copies) * at(weights) * at(t),
                             reg::Real{});
      });
    }
    return reg::sum(total);
  }

  /// The largest violation, relative to λₙ, of  cₙ = λₙφ′(|xₙ|)·xₙ/|xₙ|  or, at zero,
  /// |cₙ| ≤ λₙφ′(0⁺).
  [[nodiscard]] double violation(const Vector& x, const Vector& c) const {
    if (penalty.tip == penalties::Tip::cusp) return fixed_point_residual(x, c);
    alignas(64) double t[Block::capacity], slope[Block::capacity];
    const reg::Real zero{};
    reg::Real worst{};
    for (const Block& block : coordinates.blocks()) {
      const double *x_re = x.data() + block.re, *x_im = imaginary(x, block);
      const double *c_re = c.data() + block.re, *c_im = imaginary(c, block), *weights = lam[block];
      magnitudes(x_re, x_im, block.count, t);
      slopes(block, t, slope);
      reg::for_each(block.count, [&](auto at) {
        const reg::Mask moves = reg::less(zero, at(t));
        const reg::Real pull = reg::select(moves, at(slope) / at(t), zero);
        const reg::Real re = at(c_re) - pull * at(x_re);
        reg::Real gap = nonneg ? reg::select(moves, reg::abs(re), re) : reg::abs(re);
        if (x_im != nullptr) {
          const reg::Real im = at(c_im) - pull * at(x_im);
          gap = reg::sqrt(re * re + im * im);
        }
        gap -= reg::select(moves, zero, at(slope));
        worst = reg::max(
            gap / reg::select(reg::less(zero, at(weights)), at(weights), reg::splat(unit)), worst);
      });
    }
    return reg::largest(worst);
  }

  /// What a move of x is measured against: the step times λ. Where the prox has a threshold of
  /// another size, as L0's has, it is that threshold, so that the measure has no unit.
  [[nodiscard]] double move_unit() const {
    const double t = step_ * unit;
    if (penalty.tip != penalties::Tip::cusp) return t;
    if (penalty.is_phi_pq) {
      const double threshold = penalty.prox_parameter(t).stream()[0];
      return threshold > 0 ? threshold : t;
    }
    return penalty.prox_parameter ? t : std::sqrt(2 * t);
  }

  const Coordinates& coordinates;
  const AnyPenalty penalty;
  const bool nonneg;
  BlockValues lam;
  double unit = 0;           ///< The largest finite λ.
  bool holds_zeros = false;  ///< Whether some λ is infinite.

 private:
  /// The one value of a stored coefficient and its conjugate.
  static double at_pair(const char* name, Stream values, Place place) {
    const double value = values[std::max<Index>(place.index, 0)];
    if (!(value >= 0)) refuse(name, " must be non-negative, got ", value);
    if (place.mirror < 0) return value;
    const double other = values[place.mirror];
    if (other != value && !(std::abs(other - value) <= 1e-9 * std::min(value, other))) {
      refuse(name, " must be equal on conjugate coefficients, but differs at ", place.index);
    }
    return value;
  }

  [[nodiscard]] Stream parameter(const Block& block) const {
    return penalty.a.stream().varies ? Stream{a_[block], true} : penalty.a.stream();
  }

  /// How far one more step of forward-backward splitting would move x.
  [[nodiscard]] double fixed_point_residual(const Vector& x, const Vector& c) const {
    BlockBuffer z;
    double worst = 0;
    for (const Block& block : coordinates.blocks()) {
      const double* weights = weights_ != nullptr ? (*weights_)[block] : nullptr;
      for (int part = 0; part < block.parts(); ++part) {
        for (Index n = 0, at = block.start(part); n < block.count; ++n, ++at) {
          z[part][n] = x[at] + step_ * (weights != nullptr ? weights[n] : 1) * c[at];
        }
      }
      prox(block, z);
      for (Index n = 0; n < block.count; ++n) {
        const double re = z[0][n] - x[block.re + n];
        const double im = block.is_complex() ? z[1][n] - x[block.im + n] : 0;
        worst = std::max(worst, re * re + im * im);
      }
    }
    return std::sqrt(worst) / move_unit();
  }

  BlockValues a_, derived_;
  double step_ = 1;
  const BlockValues* weights_ = nullptr;
};

}  // namespace maxsparse
