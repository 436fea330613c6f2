// Short filters as sums of shifted rows: the inner loop of wavelets and of direct blurs.
#pragma once

#include <array>
#include <vector>

#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

using Sources = std::vector<const double*>;

/// out[j][n] = Σₖ weights[j][k]·in[k][n] for n < count. The outputs share their loads.
template <std::size_t Outputs>
MAXSPARSE_OUT_OF_LINE void weighted_sums(const Sources& in,
                                         std::array<const double*, Outputs> weights,
                                         std::array<double*, Outputs> out, Index count) {
  const Index taps = length(in);
  const double* const* rows = in.data();
  Index n = 0;
  for (; n + simd::pack_size <= count; n += simd::pack_size) {
    simd::Pack sums[Outputs];
    for (auto& sum : sums) sum = 0.0;
    for (Index k = 0; k < taps; ++k) {
      const simd::Pack x = simd::load(rows[k] + n);
      for (std::size_t j = 0; j < Outputs; ++j) sums[j] = sums[j] + x * weights[j][k];
    }
    for (std::size_t j = 0; j < Outputs; ++j) simd::store(sums[j], out[j] + n);
  }
  for (; n < count; n += reg::width) {
    reg::Real sums[Outputs] = {};
    for (Index k = 0; k < taps; ++k) {
      const reg::Real x = reg::load(rows[k] + n, count - n);
      for (std::size_t j = 0; j < Outputs; ++j) sums[j] += x * weights[j][k];
    }
    for (std::size_t j = 0; j < Outputs; ++j) reg::store(sums[j], out[j] + n, count - n);
  }
}

/// Copies a row with `margin` ≤ count samples of its periodic continuation on either side, and
/// returns where the row itself starts.
inline const double* copy_periodic(const double* row, Index count, Index margin, double* to) {
  std::copy_n(row + count - margin, margin, to);
  std::copy_n(row, count, to + margin);
  std::copy_n(row, margin, to + margin + count);
  return to + margin;
}

/// The shift of least magnitude that equals `shift` on a circle of `period` samples.
inline Index nearest_shift(Index shift, Index period) {
  return wrapped(shift + period / 2, period) - period / 2;
}

}  // namespace maxsparse
