// The inner loops of convolution: a sliding dot product, and a recursive filter.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/linalg/vectors.hpp"
#include "maxsparse/simd/lanes.hpp"

namespace maxsparse {

/// out[n] = Σₖ taps[k]·in[n + k − lead], with `in` zero outside its range.
inline void correlate(const ConstVectorRef& taps, Index lead, const ConstVectorRef& in,
                      VectorRef out, Buffer<double>& scratch) {
  constexpr Index groups = 4;  // Independent sums, to hide the latency of an addition.
  constexpr Index block = groups * lane_count;
  // `in` between two blocks of zeros: a block of outputs may then hang over either end.
  scratch.assign(in.size() + 2 * block, 0.0);
  std::copy_n(in.data(), in.size(), scratch.data() + block);
  const double* samples = scratch.data() + block;
  for (Index n = 0; n < out.size(); n += block) {
    if (taps.size() > 1024 && n % 1024 == 0) interruption_point();
    const Index end = std::min(taps.size(), in.size() + lead - n);
    Lanes sums[groups];
    for (Index k = std::max<Index>(0, lead - n - block + 1); k < end; ++k) {
      const double* first = samples + (n + k - lead);
      for (Index g = 0; g < groups; ++g) sums[g].add(taps[k], first + g * lane_count);
    }
    double last[block];
    double* target = n + block <= out.size() ? &out[n] : last;
    for (Index g = 0; g < groups; ++g) sums[g].put(target + g * lane_count);
    if (target == last) std::copy_n(last, out.size() - n, &out[n]);
  }
}

/// A filter of order two at most, with its last two inputs and outputs.
struct Biquad {
  double b0, b1, b2, a1, a2;
  double in1 = 0, in2 = 0, out1 = 0, out2 = 0;

  double operator()(double in) {
    const double out = (b0 * in + b1 * in1 + b2 * in2 - a2 * out2) - a1 * out1;
    in2 = in1, in1 = in, out2 = out1, out1 = out;
    return out;
  }
};

/// Applies b(z)/a(z), with a[0] = 1, in place to data[0], data[step], …, `count` samples in all.
///
/// A response that dies away ends in subnormal numbers, which are a hundred times slower. So
/// between blocks, a state that is negligible beside its own peak is set to zero.
inline void filter_in_place(const Vector& b, const Vector& a, double* data, Index count,
                            Index step) {
  constexpr Index block = 64;
  double peak = 0;
  const auto has_died = [&peak](double level) {
    peak = std::max(peak, level);
    return level < 1e-40 * peak;
  };
  const auto coefficient = [](const Vector& v, Index k) { return k < v.size() ? v[k] : 0.0; };
  const Index order = std::max(b.size(), a.size()) - 1;

  if (order <= 2) {  // The whole state fits in registers.
    Biquad filter{b[0], coefficient(b, 1), coefficient(b, 2), coefficient(a, 1), coefficient(a, 2)};
    for (Index start = 0; start < count; start += block) {
      for (Index n = start; n < std::min(count, start + block); ++n) {
        data[n * step] = filter(data[n * step]);
      }
      if (has_died(std::abs(filter.out1) + std::abs(filter.out2))) filter.out1 = filter.out2 = 0;
    }
    return;
  }

  // The numerator runs backwards, so that it reads inputs that it has not yet overwritten.
  for (Index n = count - 1; n >= 0; --n) {
    double sum = 0;
    for (Index k = std::min(n, b.size() - 1); k >= 0; --k) sum += b[k] * data[(n - k) * step];
    data[n * step] = sum;
  }
  for (Index n = 0; n < count; ++n) {
    const Index past = std::min(n, a.size() - 1);
    double out = data[n * step];
    for (Index k = past; k >= 1; --k) out -= a[k] * data[(n - k) * step];
    data[n * step] = out;
    if (n % block != block - 1) continue;
    double level = 0;
    for (Index k = 0; k < past; ++k) level += std::abs(data[(n - k) * step]);
    if (!has_died(level)) continue;
    for (Index k = 0; k < past; ++k) data[(n - k) * step] = 0;
  }
}

}  // namespace maxsparse
