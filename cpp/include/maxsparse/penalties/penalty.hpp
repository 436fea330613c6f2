// What turns formulas on magnitudes into a penalty. With t, y ≥ 0, a penalty class states
//
//   phi(t, a)           φ(t)
//   slope(t, a)         φ′(t), for t > 0
//   shrink(y, lam, a)   the minimiser over t ≥ 0 of ½(t − y)² + λ·φ(t), for λ > 0 and finite y
//
// as templates, for a double or a Pack. `a` is its one parameter that may differ between elements.
// Signs, phases, NaN, infinity and λ = 0 are dealt with here, once.
#pragma once

#include <optional>
#include <utility>

#include "maxsparse/penalties/elementwise.hpp"

namespace maxsparse::penalties {

using simd::abs, simd::any, simd::max, simd::min, simd::select, simd::sqrt, simd::Pack;
using simd::atan, simd::exp, simd::expm1, simd::log, simd::log1p;
using simd::reciprocal, simd::rough_cube_root, simd::rough_reciprocal;

/// Below the largest double by enough for a little arithmetic.
inline constexpr double huge = 1e300;

/// The kernel of y ↦ sign(y)·rule.shrink(|y|, λ, a).
template <class Rule>
ElementwiseKernel shrink_kernel(const Rule& rule) {
  return kernel_of([rule](const Pack& y, const Pack& lam, const Pack& a) {
    const Pack magnitude = abs(y);
    const Pack shrunk = with_sign(rule.shrink(magnitude, lam, a), y);
    return select(magnitude < infinity && lam > 0.0, shrunk, y);
  });
}

/// How φ leaves zero, which decides the solvers that can take it.
enum class Tip : std::uint8_t {
  corner,  ///< With slope one.
  round,   ///< With slope zero: φ is smooth.
  cusp,    ///< So steeply, or with so rough a prox, that only the prox can judge a point.
};

template <class Derived>
class Penalty {
 public:
  [[nodiscard]] Tip tip() const { return Tip::corner; }
  [[nodiscard]] bool is_convex() const { return false; }
  [[nodiscard]] const Parameter& parameter() const { return parameter_; }

  /// φ(|x|), element by element.
  template <class Array>
  [[nodiscard]] auto value(const Eigen::DenseBase<Array>& x) const {
    const Stream a = parameter_.stream("a", x.size());
    return map_array<typename Array::RealScalar>(self().value_kernel(), x, a, a);
  }

  /// φ′(|x|)·x/|x|, and zero at zero.
  template <class Array>
  [[nodiscard]] auto derivative(const Eigen::DenseBase<Array>& x) const {
    const Stream a = parameter_.stream("a", x.size());
    return map_array<typename Array::Scalar>(self().derivative_kernel(), x, a, a);
  }

  /// The minimiser of ½|x − y|² + λ·φ(|x|). `lam` is a number, or an array shaped like y.
  template <class Array>
  [[nodiscard]] auto prox(const Eigen::DenseBase<Array>& y, const Parameter& lam) const {
    lam.require_from("lam", 0);
    const Stream weights = lam.stream("lam", y.size());
    const Parameter& a = self().prox_parameter(lam);
    return map_array<typename Array::Scalar>(self().prox_kernel(), y, weights,
                                             a.stream("a", y.size()));
  }

  /// What shrink() receives as `a`. A class may replace it by something that it derives from λ.
  [[nodiscard]] const Parameter& prox_parameter(const Parameter& /*lam*/) const {
    return parameter_;
  }

  [[nodiscard]] ElementwiseKernel value_kernel() const {
    return kernel_of([penalty = formulas()](const Pack& x, const Pack& /*lam*/, const Pack& a) {
      return select(abs(x) > 0.0, penalty.phi(abs(x), a), abs(x));
    });
  }

  [[nodiscard]] ElementwiseKernel derivative_kernel() const {
    return kernel_of([penalty = formulas()](const Pack& x, const Pack& /*lam*/, const Pack& a) {
      return select(abs(x) > 0.0, with_sign(penalty.slope(abs(x), a), x), x);
    });
  }

  [[nodiscard]] ElementwiseKernel prox_kernel() const { return shrink_kernel(formulas()); }

 private:
  friend Derived;
  explicit Penalty(Parameter parameter = {}) : parameter_(std::move(parameter)) {}

  [[nodiscard]] const Derived& self() const { return static_cast<const Derived&>(*this); }

  /// A copy for a kernel to keep. It gets `a` as an argument, so the array stays behind.
  [[nodiscard]] Derived formulas() const {
    Derived copy = self();
    copy.parameter_ = {};
    return copy;
  }

  Parameter parameter_;
};

/// `values`, once they are known to be finite and at least `low`, or above it if that is
/// `excluded`.
inline Parameter checked(const char* name, Parameter values, double low, bool excluded = false) {
  values.require_from(name, low, excluded);
  return values;
}

/// The numbers that shape a penalty's formulas, in the order of its constructor.
struct Shaping {
  double first = 0, second = 0;
  std::optional<int> order;
};

/// How a penalty gets its name in Python: its file specialises `entry` at a free number, and
/// penalties/all.hpp includes that file. `make` takes a Shaping.
template <class Make>
struct Entry {
  constexpr Entry(const char* own_name, Make factory) : name(own_name), make(factory) {}
  const char* name;
  Make make;
};

inline constexpr int entry_slots = 32;
template <int>
inline constexpr auto entry = nullptr;

}  // namespace maxsparse::penalties
