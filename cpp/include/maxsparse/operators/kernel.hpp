// A blurring kernel: y[n] = Σₖ h[k]·x[n − k + origin], with h the impulse response of b(z)/a(z).
#pragma once

#include <initializer_list>
#include <memory>
#include <utility>

#include "maxsparse/core/errors.hpp"
#include "maxsparse/linalg/filter.hpp"

namespace maxsparse {

/// Immutable, and cheap to copy.
class Kernel {
 public:
  static constexpr Index max_taps = Index{1} << 22;

  Kernel(const ConstVectorRef& b, const ConstVectorRef& a, Index origin = 0)
      : response_(std::make_shared<const Response>(b, a)) {
    set_origin(origin);
  }
  explicit Kernel(const ConstVectorRef& taps, Index origin = 0)
      : Kernel(taps, Vector::Ones(1), origin) {}
  Kernel(std::initializer_list<double> b, std::initializer_list<double> a = {1}, Index origin = 0)
      : Kernel(Eigen::Map<const Vector>(b.begin(), length(b)),
               Eigen::Map<const Vector>(a.begin(), length(a)), origin) {}

  /// The same response, with its origin on the tap of largest magnitude.
  [[nodiscard]] Kernel centred_on_peak() const {
    Kernel centred = *this;
    const double peak = largest_magnitude(taps());
    for (centred.origin_ = 0; std::abs(taps()[centred.origin_]) < peak;) ++centred.origin_;
    return centred;
  }

  /// (1 − 2u²)·exp(−u²) with u = π·freq·t, cut at |u| = 4.5, where it is below 1e-7.
  static Kernel ricker(double freq, double dt) {
    require_positive("freq", freq);
    require_positive("dt", dt);
    require(freq * dt < 0.5, "freq must be below the Nyquist frequency ", 0.5 / dt, ", got ", freq);
    return symmetric(pi * freq * dt, 4.5,
                     [](double u) { return (1 - 2 * u * u) * std::exp(-u * u); });
  }

  /// A Gaussian of standard deviation `width`, cut at six of them.
  static Kernel gaussian(double width, double dt = 1) {
    require_positive("width", width);
    require_positive("dt", dt);
    return symmetric(dt / width, 6, [](double u) { return std::exp(-u * u / 2); });
  }

  /// exp(−t/decay) − exp(−t/rise) from its first non-zero sample on, as a recursive kernel.
  static Kernel exponential(double decay, double rise = 0, double dt = 1) {
    require_positive("decay", decay);
    require_positive("dt", dt);
    require(rise >= 0 && rise < decay, "rise must be in [0, decay) = [0, ", decay, "), got ", rise);
    const double slow = std::exp(-dt / decay);
    const double fast = rise > 0 ? std::exp(-dt / rise) : 0;
    const Kernel unscaled({1}, {1, -(slow + fast), slow * fast});
    return {Vector::Constant(1, 1 / unscaled.taps().maxCoeff()), unscaled.a()};
  }

  /// The coefficients, scaled so that a[0] = 1.
  [[nodiscard]] const Vector& b() const { return response_->b; }
  [[nodiscard]] const Vector& a() const { return response_->a; }
  /// h. A recursive response is cut where the rest is below rounding.
  [[nodiscard]] const Vector& taps() const { return response_->taps; }
  [[nodiscard]] Index origin() const { return origin_; }
  [[nodiscard]] bool is_recursive() const { return a().size() > 1; }

  /// The range of taps outside which h has a norm below fraction·‖h‖ on either side.
  [[nodiscard]] std::pair<Index, Index> core(double fraction) const {
    return core_of(taps(), fraction);
  }

 private:
  struct Response {
    Vector b, a, taps;

    MAXSPARSE_RARE Response(const ConstVectorRef& numerator, const ConstVectorRef& denominator) {
      require(numerator.size() > 0, "kernel b must not be empty");
      require(denominator.size() > 0, "kernel a must not be empty");
      require_finite("kernel b", numerator);
      require_finite("kernel a", denominator);
      require(denominator[0] != 0, "kernel a[0] must not be zero");
      Index order = denominator.size() - 1;
      while (denominator[order] == 0) --order;
      b.resize(numerator.size()), a.resize(order + 1);
      for (Index k = 0; k < b.size(); ++k) b[k] = numerator[k] / denominator[0];
      for (Index k = 0; k < a.size(); ++k) a[k] = denominator[k] / denominator[0];
      const double gain = largest_magnitude(b);
      require(gain > 0, "kernel must not be all zero");
      require(gain >= 1e-50 && gain <= 1e50,
              "kernel must have its largest coefficient between 1e-50 and 1e50, got ", gain);
      require(is_stable(a), "kernel is unstable: all roots of a must lie inside the unit circle");
      taps = order == 0 ? b : impulse_response(b, a);
    }
  };

  /// Schur–Cohn: a is stable exactly when every reflection coefficient is below one in magnitude.
  static bool is_stable(Vector a) {
    for (Index order = a.size() - 1; order > 0; --order) {
      const double reflection = a[order];
      if (!(std::abs(reflection) < 1)) return false;
      const Vector last = a;
      for (Index k = 0; k < order; ++k) {
        a[k] = (last[k] - reflection * last[order - k]) / (1 - reflection * reflection);
      }
    }
    return true;
  }

  static Vector impulse_response(const Vector& b, const Vector& a) {
    for (Index size = 4 * (b.size() + a.size()) + 512;; size *= 2) {
      Vector taps = Vector::Zero(size);
      taps[0] = 1;
      filter_in_place(b, a, taps.data(), size, 1);
      const Index end = core_of(taps, 1e-15).second;
      require(end <= max_taps, "kernel decays too slowly: its response must fall to rounding ",
              "within ", max_taps, " samples");
      if (end <= size - size / 4) return taps.head(std::max(end, b.size()));
    }
  }

  MAXSPARSE_OUT_OF_LINE static std::pair<Index, Index> core_of(const Vector& taps,
                                                               double fraction) {
    const double allowed = fraction * fraction * squared_norm(taps);
    Index begin = 0;
    Index end = taps.size();
    for (double lost = 0; (lost += taps[begin] * taps[begin]) <= allowed;) ++begin;
    for (double lost = 0; (lost += taps[end - 1] * taps[end - 1]) <= allowed;) --end;
    return {begin, end};
  }

  /// Samples an even shape at u = 0, ±step, … as far as ±extent.
  template <class Shape>
  static Kernel symmetric(double step, double extent, const Shape& shape) {
    require(2 * extent / step < max_taps, "kernel is too wide: it needs ", 2 * extent / step,
            " taps and the limit is ", max_taps, "; check the units of dt");
    const auto half = static_cast<Index>(extent / step);
    Vector taps(2 * half + 1);
    for (Index k = 0; k <= half; ++k) {
      taps[half - k] = taps[half + k] = shape(static_cast<double>(k) * step);
    }
    return Kernel(taps, half);
  }

  void set_origin(Index origin) {
    require(origin >= 0 && origin < taps().size(), "origin must be a tap's index in [0, ",
            taps().size() - 1, "], got ", origin);
    origin_ = origin;
  }

  std::shared_ptr<const Response> response_;
  Index origin_ = 0;
};

}  // namespace maxsparse
