// Penalties that are smooth at zero, from Zibulevsky and Elad, "L1-L2 optimization in signal and
// image processing". The width s of the rounded tip is the parameter that the formulas receive.
#pragma once

#include "maxsparse/penalties/scalar_search.hpp"

namespace maxsparse::penalties {

/// φ(t) = t − s·ln(1 + t/s), which is convex.
struct SmoothL1 : Penalty<SmoothL1> {
  explicit SmoothL1(double s) : Penalty(checked("s", s, 0, true)) {}
  [[nodiscard]] Tip tip() const { return Tip::round; }
  [[nodiscard]] bool is_convex() const { return true; }

  template <class V>
  static V phi(const V& t, const V& s) {
    const V u = min(t / s, huge);
    // The difference cancels near zero, where its series does not.
    const V series = t * u * (0.5 - u * (1.0 / 3 - u * (0.25 - u * 0.2)));
    return select(u < 1e-3, series, t - s * log1p(u));
  }
  template <class V>
  static V slope(const V& t, const V& s) {
    return min(t / (s + t), 1.0);
  }

  /// (32): the positive root of t² + (λ + s − y)·t = s·y, scaled so that no square overflows.
  template <class V>
  static V shrink(const V& y, const V& lam, const V& s) {
    const V scale = max(max(y, lam), s), inverse = 1.0 / scale;
    const V p = (y - lam - s) * inverse, s_scaled = s * inverse;
    const V half_sum = 0.5 * (abs(p) + sqrt(p * p + 4.0 * s_scaled * (y * inverse)));
    return min(select(p > 0.0, half_sum * scale, y * (s_scaled / half_sum)), y);
  }
};

/// φ(t) = [ln(1 + t/s) − ln(1 + p·t/s)/p] / C, with C such that φ(1) = 1.
class SmoothLog : public Penalty<SmoothLog> {
 public:
  SmoothLog(double s, double p) : Penalty(checked("s", s, 0, true)), p_(p) {
    require(p > 0 && p < infinity && p != 1, "p must be positive, finite and not 1, got ", p);
    scale_ = 1 / (std::log1p(1 / s) - std::log1p(p / s) / p);
    require(std::isfinite(scale_) && scale_ * (p - 1) > 0, "s = ", s, " and p = ", p,
            " leave the penalty's scale to rounding; choose a smaller s or a p further from 1");
    const double root = std::cbrt(p);
    inflection_ = s * (root + 1) / (root * root);
  }
  [[nodiscard]] Tip tip() const { return Tip::round; }

  template <class V>
  [[nodiscard]] V phi(const V& t, const V& s) const {
    const V u = min(t / s, huge / max(p_, 1.0));
    return select(t < infinity, scale_ * (log1p(u) - log1p(p_ * u) * (1 / p_)), t);
  }
  template <class V>
  [[nodiscard]] Derivatives<V> derivatives(const V& t, const V& s) const {
    const V bounded = min(t, huge), share = bounded / (s + bounded),
            inverse = 1.0 / (s + p_ * bounded);
    const V first = scale_ * (p_ - 1) * share * inverse;
    return {first, first * (s * inverse - share)};
  }
  template <class V>
  [[nodiscard]] V slope(const V& t, const V& s) const {
    return derivatives(t, s).slope;
  }
  template <class V>
  [[nodiscard]] V shrink(const V& y, const V& lam, const V& s) const {
    const V first_step = y / (1.0 + lam * (scale_ * (p_ - 1) / (s * s)));  // Newton's, from zero
    return minimise_sigmoid(*this, y, lam, s, first_step, V(inflection_));
  }

 private:
  double p_, scale_, inflection_;
};

template <>
inline constexpr auto entry<8> = Entry("SmoothL1", [](Shaping s) { return SmoothL1(s.first); });
template <>
inline constexpr auto entry<9> =
    Entry("SmoothLog", [](Shaping s) { return SmoothLog(s.first, s.second); });

}  // namespace maxsparse::penalties
