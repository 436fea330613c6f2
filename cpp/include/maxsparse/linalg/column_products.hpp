// Products of dense columns that lie anywhere in memory.
#pragma once

#include <cstdint>
#include <vector>

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

/// The sums of a tile fill the registers, of which AVX-512 has 32 and AVX2 16, and a load serves
/// several of them.
inline constexpr int tile_left = reg::width == 8 ? 6 : 4, tile_right = reg::width == 8 ? 4 : 3;

/// Meanwhile `count` values from `upcoming` on are brought into the cache.
MAXSPARSE_OUT_OF_LINE void tile_of_products(const double* const (&left)[tile_left],
                                            const double* const (&right)[tile_right], Index count,
                                            [[maybe_unused]] const double* upcoming,
                                            double (&products)[tile_left][tile_right]) {
  reg::Real sums[tile_left][tile_right] = {};
  reg::for_each(count, [&](auto at) {
    reg::Real shared[tile_right];
    for (int q = 0; q < tile_right; ++q) shared[q] = at(right[q]);
#if defined(__GNUC__)
    __builtin_prefetch(upcoming + at.offset, 0, 2);
#endif
    for (int p = 0; p < tile_left; ++p) {
      const reg::Real own = at(left[p]);
      for (int q = 0; q < tile_right; ++q) sums[p][q] += own * shared[q];
    }
  });
  for (int p = 0; p < tile_left; ++p) {
    for (int q = 0; q < tile_right; ++q) products[p][q] = reg::sum(sums[p][q]);
  }
}

/// Calls add(i, j, part) with parts that sum to ⟨left[i], right[j]⟩. The parts of a pair are the
/// same to the last bit whichever side each column is on, and whichever others come with it.
template <class Add>
void column_products(const std::vector<const double*>& left,
                     const std::vector<const double*>& right, Index rows, const Add& add) {
  constexpr Index band = 512;  // Of a tile, these rows stay in the first cache,
  constexpr Index panel = 48;  // and of this many in the second.
  const Index lefts = length(left), rights = length(right);
  // The panel is copied, so that no load of it straddles two cache lines.
  const Index stride = (std::min(band, rows) + 7) / 8 * 8;
  Buffer<double> space(stride * std::min(panel, rights) + 8);
  double* copies = space.data() + (8 - reinterpret_cast<std::uintptr_t>(space.data()) / 8 % 8) % 8;
  for (Index begin = 0; begin < rights; begin += panel) {
    for (Index row = 0; row < rows; row += band) {
      interruption_point();
      const Index height = std::min(band, rows - row), end = std::min(begin + panel, rights);
      for (Index j = begin; j < end; ++j)
        std::copy_n(right[j] + row, height, copies + (j - begin) * stride);
      const auto left_at = [&](Index i) { return left[std::min(i, lefts - 1)] + row; };
      for (Index i = 0; i < lefts; i += tile_left) {
        const double *own[tile_left], *others[tile_right];
        for (Index p = 0; p < tile_left; ++p) own[p] = left_at(i + p);
        for (Index j = begin, turn = 0; j < end; j += tile_right, ++turn) {
          for (Index q = 0; q < tile_right; ++q)
            others[q] = copies + (std::min(j + q, end - 1) - begin) * stride;
          double products[tile_left][tile_right];
          tile_of_products(own, others, height, left_at(i + tile_left + turn % tile_left),
                           products);
          for (Index p = 0; p < std::min<Index>(tile_left, lefts - i); ++p) {
            for (Index q = 0; q < std::min<Index>(tile_right, rights - j); ++q)
              add(i + p, j + q, products[p][q]);
          }
        }
      }
    }
  }
}

/// outs[j] += Σₖ scales[3k + j]·columns[k] on the rows from `begin` to `end`. Four registers of
/// rows for each of the three stay in registers while the columns go by.
MAXSPARSE_OUT_OF_LINE void add_to_three(const double* const* columns, const double* scales,
                                        Index count, double* const (&outs)[3], Index begin,
                                        Index end) {
  constexpr Index step = Index{4} * reg::width;
  Index row = begin;
  for (; row + step <= end; row += step) {
    reg::Real sums[3][4];
    for (int j = 0; j < 3; ++j) {
      for (Index p = 0; p < 4; ++p) sums[j][p] = reg::load(outs[j] + row + p * reg::width);
    }
    for (Index k = 0; k < count; ++k) {
      const reg::Real own[] = {reg::splat(scales[3 * k]), reg::splat(scales[3 * k + 1]),
                               reg::splat(scales[3 * k + 2])};
      for (Index p = 0; p < 4; ++p) {
        const reg::Real values = reg::load(columns[k] + row + p * reg::width);
        for (int j = 0; j < 3; ++j) sums[j][p] += own[j] * values;
      }
    }
    for (int j = 0; j < 3; ++j) {
      for (Index p = 0; p < 4; ++p) reg::store(sums[j][p], outs[j] + row + p * reg::width);
    }
  }
  for (; row < end; ++row) {
    for (int j = 0; j < 3; ++j) {
      for (Index k = 0; k < count; ++k) outs[j][row] += scales[3 * k + j] * columns[k][row];
    }
  }
}

/// out += Σ scale·column, four columns at a time, which share the pass over `out`.
class ColumnSum {
 public:
  ColumnSum(double* out, Index rows) : out_(out), rows_(rows) {}

  void add(double scale, const double* column) {
    columns_[count_] = column, scales_[count_] = scale;
    if (++count_ == 4) finish();
  }

  /// Call after the last add().
  MAXSPARSE_OUT_OF_LINE void finish() {
    if (count_ == 0) return;
    for (int k = count_; k < 4; ++k) columns_[k] = columns_[0], scales_[k] = 0;
    const double *a = columns_[0], *b = columns_[1], *c = columns_[2], *d = columns_[3];
    const double p = scales_[0], q = scales_[1], r = scales_[2], s = scales_[3];
    reg::for_each(rows_, [=, out = out_](auto at) {
      at.put(out, at(out) + p * at(a) + q * at(b) + r * at(c) + s * at(d));
    });
    count_ = 0;
  }

 private:
  double* out_;
  Index rows_;
  const double* columns_[4] = {};
  double scales_[4] = {};
  int count_ = 0;
};

}  // namespace maxsparse
