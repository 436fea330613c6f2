// Runs a formula on magnitudes over whole arrays. A formula is compiled once, for doubles; single
// precision and complex numbers pass through a small buffer on their way to it.
#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <functional>
#include <type_traits>

#include "maxsparse/core/errors.hpp"
#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/simd/pack_math.hpp"

namespace maxsparse {

/// A view of one value for all elements, or of one value each.
struct Stream {
  const double* data;
  bool varies;

  [[nodiscard]] Stream from(Index n) const { return {varies ? data + n : data, varies}; }
  [[nodiscard]] double operator[](Index n) const { return data[varies ? n : 0]; }
};

/// One value for all elements, or an Eigen array with one value each.
class Parameter {
 public:
  Parameter(double value = 0) : value_(value) {}
  template <class Derived>
  Parameter(const Eigen::DenseBase<Derived>& values)
      : values_(values.derived().array().template cast<double>().reshaped()), varies_(true) {}

  [[nodiscard]] Index size() const { return varies_ ? values_.size() : 1; }
  [[nodiscard]] Stream stream() const { return {varies_ ? values_.data() : &value_, varies_}; }

  /// The stream for `count` elements.
  [[nodiscard]] Stream stream(const char* name, Index count) const {
    require(!varies_ || size() == count, name, " must be a number or have ", count, " values, got ",
            size());
    return stream();
  }

  /// Refuses a value that is not finite, is below `low`, or equals it where that is `excluded`.
  void require_from(const char* name, double low, bool excluded = false) const {
    for (Index n = 0; n < size(); ++n) {
      const double value = stream()[n];
      require((excluded ? value > low : value >= low) && value < infinity, name,
              excluded ? " must be finite and above " : " must be finite and at least ", low,
              ", got ", value);
    }
  }

 private:
  double value_ = 0;
  Eigen::ArrayXd values_;
  bool varies_ = false;
};

/// Called as run(in, lam, a, out, count). `out` may be `in`.
using ElementwiseKernel = std::function<void(const double*, Stream, Stream, double*, Index)>;

/// out[n] = formula(in[n], lam[n], a[n]), a pack at a time.
template <class Formula>
MAXSPARSE_FLATTEN void map_packs(const Formula& formula, const double* in, Stream lam, Stream a,
                                 double* out, Index count) {
  constexpr Index size = simd::pack_size;
  // A constant is read from a filled pack, so that there is one loop for every case. The last,
  // partial pack goes through the same buffers, so an element's place does not affect its result.
  alignas(64) std::array<double, size> in_pack, lam_pack, a_pack;
  if (count == 0) return;
  lam_pack.fill(lam[0]);
  a_pack.fill(a[0]);
  for (Index n = 0; n < count; n += size) {
    const double* source = in + n;
    const double* lam_source = lam.varies ? lam.data + n : lam_pack.data();
    const double* a_source = a.varies ? a.data + n : a_pack.data();
    double* target = out + n;
    const Index left = count - n;
    if (left < size) {
      in_pack.fill(0);
      std::copy_n(source, left, in_pack.data());
      if (lam.varies) std::copy_n(lam_source, left, lam_pack.data());
      if (a.varies) std::copy_n(a_source, left, a_pack.data());
      source = target = in_pack.data(), lam_source = lam_pack.data(), a_source = a_pack.data();
    }
    simd::store(formula(simd::load(source), simd::load(lam_source), simd::load(a_source)), target);
    if (left < size) std::copy_n(target, left, out + n);
  }
}

template <class Formula>
ElementwiseKernel kernel_of(Formula formula) {
  return [formula](const double* in, Stream lam, Stream a, double* out, Index count) {
    map_packs(formula, in, lam, a, out, count);
  };
}

/// Runs `kernel` on `count` elements of any supported type. A complex element is replaced by its
/// magnitude, and if the output is complex too it gets its phase back.
template <class In, class Out>
void run_elementwise(const ElementwiseKernel& kernel, const In* in, Stream lam, Stream a, Out* out,
                     Index count) {
  constexpr Index block = std::is_same_v<In, double> ? 65536 : 512;
  for (Index start = 0; start < count; start += block) {
    if (start > 0 && start % 65536 == 0) interruption_point();
    const Index size = std::min(block, count - start);
    if constexpr (std::is_same_v<In, double>) {
      kernel(in + start, lam.from(start), a.from(start), out + start, size);
    } else {
      alignas(64) std::array<double, block> before, after;
      if constexpr (Eigen::NumTraits<In>::IsComplex) {
        for (Index n = 0; n < size; ++n) {
          const double re = in[start + n].real(), im = in[start + n].imag();
          before[n] = std::sqrt(re * re + im * im);
        }
        for (Index n = 0; n < size; ++n) {  // The square may have left the range of a double.
          if (before[n] < 1e-140 || before[n] > 1e140) before[n] = std::abs(in[start + n]);
        }
      } else {
        std::copy_n(in + start, size, before.data());
      }
      kernel(before.data(), lam.from(start), a.from(start), after.data(), size);
      for (Index n = 0; n < size; ++n) {
        if constexpr (Eigen::NumTraits<Out>::IsComplex) {
          const double gain = after[n] == before[n] ? 1 : after[n] / before[n];
          out[start + n] = Out(std::complex<double>(in[start + n]) * gain);
        } else {
          out[start + n] = static_cast<Out>(after[n]);
        }
      }
    }
  }
}

/// Runs `kernel` on an Eigen array or matrix. The result has its shape, and the scalar type `Out`.
template <class Out, class Derived>
auto map_array(const ElementwiseKernel& kernel, const Eigen::DenseBase<Derived>& input, Stream lam,
               Stream a) {
  static_assert(!Eigen::NumTraits<Out>::IsInteger,
                "the result would be cut to integers; use .cast<double>()");
  constexpr int rows = Derived::RowsAtCompileTime, cols = Derived::ColsAtCompileTime;
  const Eigen::Array<typename Derived::Scalar, rows, cols> in = input.derived();
  Eigen::Array<Out, rows, cols> out;
  out.resize(in.rows(), in.cols());
  run_elementwise(kernel, in.data(), lam, a, out.data(), in.size());
  return out;
}

}  // namespace maxsparse
