// Threshold rules, set by the threshold t and the slope just above it instead of by a penalty.
#pragma once

#include <cstdint>

#include "maxsparse/penalties/concave.hpp"
#include "maxsparse/penalties/norms.hpp"
#include "maxsparse/penalties/pq_shape.hpp"

namespace maxsparse {

enum class Rule : std::uint8_t { soft, hard, garrote, firm, scad, log, atan, rational, exp, pq };

class ThresholdRule {
 public:
  /// `slope` is θ′(t⁺) for firm, log, atan, rational and exp. `p` and `q` are for pq.
  ThresholdRule(Rule rule = Rule::soft, double slope = 2, double p = 1, double q = 0)
      : rule_(rule), slope_(slope), powers_(p, q) {
    require(slope >= 1, "slope must be at least 1, got ", slope);
    require(p >= 0 && p <= 2, "p must be in [0, 2], got ", p);
  }

  [[nodiscard]] Rule rule() const { return rule_; }

  /// What the kernel receives beside t. Only pq needs anything, and only for uncommon exponents.
  [[nodiscard]] Parameter prox_parameter(const Parameter& t) const {
    if (rule_ != Rule::pq || (powers_.has_simple_p && powers_.has_whole_q)) return {};
    Eigen::ArrayXd levels(t.size());
    const auto level = [this](const Pack& x, const Pack& /*lam*/, const Pack& /*a*/) {
      return Pq{powers_}.level(x);
    };
    map_packs(level, t.stream().data, t.stream(), t.stream(), levels.data(), levels.size());
    return t.stream().varies ? Parameter(levels) : Parameter(levels[0]);
  }

  [[nodiscard]] ElementwiseKernel prox_kernel() const {
    using penalties::shrink_kernel;
    const double concavity = 1 - 1 / slope_;  // aλ, from (15) of Selesnick and Bayram
    switch (rule_) {
      case Rule::hard: return shrink_kernel(Hard{});
      case Rule::garrote: return shrink_kernel(Garrote{});
      case Rule::firm: return shrink_kernel(Firm{slope_});
      case Rule::scad: return shrink_kernel(Scad{});
      case Rule::log: return with_concavity(penalties::Log(0), concavity);
      case Rule::atan: return with_concavity(penalties::Atan(0), concavity);
      case Rule::rational: return with_concavity(penalties::Rational(0), concavity);
      case Rule::exp: return with_concavity(penalties::Exp(0), concavity);
      case Rule::pq: return shrink_kernel(Pq{powers_});
      default: return penalties::L1().prox_kernel();
    }
  }

 private:
  using Pack = simd::Pack;

  struct Hard {
    static Pack shrink(const Pack& y, const Pack& t, const Pack& /*a*/) {
      return select(y > t, y, 0.0);
    }
  };

  struct Garrote {
    static Pack shrink(const Pack& y, const Pack& t, const Pack& /*a*/) {
      return select(y > t, y - t * (t / y), 0.0);
    }
  };

  struct Firm {
    double slope;
    [[nodiscard]] Pack shrink(const Pack& y, const Pack& t, const Pack& /*a*/) const {
      return select(y > t, min(slope * (y - t), y), 0.0);
    }
  };

  /// Soft up to 2t, the identity from 3.7t on, and a straight line between.
  struct Scad {
    static Pack shrink(const Pack& y, const Pack& t, const Pack& /*a*/) {
      return min(max(y - t, 0.0) + max(y - 2.0 * t, 0.0) * (1 / 1.7), y);
    }
  };

  /// (27) of Gholami and Hosseini: y·(1 − (t/y)²⁻ᵖ·((1 + tᵖ)/(1 + yᵖ))ᑫ⁺¹).
  struct Pq {
    penalties::PqPowers powers;

    /// ln(x²⁻ᵖ·(1 + xᵖ)ᑫ⁺¹)
    [[nodiscard]] Pack level(const Pack& x) const {
      const Pack logarithm = log(x), exponent = powers.p * logarithm;
      return (2 - powers.p) * logarithm +
             (powers.q + 1) * max(log1p(exp(min(exponent, 600.0))), exponent);
    }

    [[nodiscard]] Pack shrink(const Pack& y, const Pack& t, const Pack& level_at_t) const {
      if (!(powers.has_simple_p && powers.has_whole_q)) {
        return select(y > t, y * max(-expm1(level_at_t - level(y)), 0.0), 0.0);
      }
      const Pack ratio = t / y;
      const double p = powers.p;
      Pack loss = p == 1 ? ratio : p == 2 ? Pack(1.0) : ratio * (p == 0 ? ratio : sqrt(ratio));
      if (p > 0 && powers.q > -1) {
        // The quotient tends to (t/y)ᵖ, which stands in where the powers would overflow.
        const Pack quotient =
            (1.0 + powers.simple_power(t)) * reciprocal(1.0 + powers.simple_power(y));
        loss = loss *
               powers.whole_power(
                   p == 0.5 ? quotient : select(y < 1e149, quotient, powers.simple_power(ratio)));
      }
      return select(y > t, max(y - y * loss, 0.0), 0.0);
    }
  };

  /// The penalty's own kernel, with λ = t and a = concavity/t.
  template <class Penalty>
  static ElementwiseKernel with_concavity(const Penalty& penalty, double concavity) {
    // Rounding must not carry a·t past one, where the output would jump.
    concavity = std::min(concavity, 1 - 2e-16);
    return [concavity, kernel = penalty.prox_kernel()](const double* in, Stream t, Stream /*a*/,
                                                       double* out, Index count) {
      constexpr Index capacity = 512;
      std::array<double, capacity> a;
      const Index block = t.varies ? capacity : count;
      for (Index start = 0; start < count; start += block) {
        const Index size = std::min(block, count - start);
        for (Index n = 0; n < (t.varies ? size : 1); ++n) {
          a[n] = concavity / std::max(t[start + n], std::numeric_limits<double>::min());
        }
        kernel(in + start, t.from(start), Stream{a.data(), t.varies}, out + start, size);
      }
    };
  }

  Rule rule_;
  double slope_;
  penalties::PqPowers powers_;
};

/// Zero where |y| ≤ t, and shrunk by the rule elsewhere. `t` is a number, or an array shaped like
/// y.
template <class Array>
auto threshold(const Eigen::DenseBase<Array>& y, const Parameter& t,
               const ThresholdRule& rule = {}) {
  t.require_from("t", 0);
  const Parameter extra = rule.prox_parameter(t);
  return map_array<typename Array::Scalar>(rule.prox_kernel(), y, t.stream("t", y.size()),
                                           extra.stream());
}

}  // namespace maxsparse
