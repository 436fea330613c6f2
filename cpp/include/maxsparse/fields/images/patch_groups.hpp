// For each 8 × 8 patch on a grid of step 4, the patches nearby that are most like it.
//
// A patch is four cells of 4 × 4, each shared with three other patches. So the squared distance of
// a cell to each of its shifts is found once, eight shifts at a time, and patches add them up.
#pragma once

#include <array>

#include "maxsparse/fields/samples.hpp"
#include "maxsparse/simd/octet.hpp"

namespace maxsparse::images {

using simd::Octet;

/// One colour of a tile in single precision, inside a margin that patches may reach into.
class Plane {
 public:
  static constexpr Index margin = 24;

  void reshape(Index height, Index width) {
    rows = height, cols = width;
    pixels_.resize((rows + 2 * margin) * stride());
  }
  [[nodiscard]] Index stride() const { return cols + 2 * margin; }
  float* operator[](Index row) { return &pixels_[(row + margin) * stride() + margin]; }
  const float* operator[](Index row) const { return &pixels_[(row + margin) * stride() + margin]; }

  /// Takes (x − origin)/unit of a row-major array.
  void load(const Vector& x, Index width, double origin, double unit) {
    reshape(x.size() / width, width);
    for (Index r = 0; r < rows; ++r) {
      const double *from = x.data() + r * cols, scale = 1 / unit;
      float* to = (*this)[r];
      for (Index c = 0; c < width; ++c) to[c] = static_cast<float>((from[c] - origin) * scale);
    }
    mirror();
  }

  /// Moves that share of the way to another plane of its shape.
  void approach(const Plane& other, float share) {
    for (Index n = 0; n < length(pixels_); ++n)
      pixels_[n] += share * (other.pixels_[n] - pixels_[n]);
  }

  /// Fills the margin.
  void mirror() {
    for (Index c = -margin; c < cols + margin; c = c == -1 ? cols : c + 1) {
      const Index source = mirrored(c, cols);
      for (Index r = 0; r < rows; ++r) (*this)[r][c] = (*this)[r][source];
    }
    for (Index r = -margin; r < rows + margin; r = r == -1 ? rows : r + 1) {
      std::copy_n((*this)[mirrored(r, rows)] - margin, stride(), (*this)[r] - margin);
    }
  }

  Index rows = 0, cols = 0;

 private:
  Buffer<float> pixels_;
};

class PatchGroups {
 public:
  static constexpr Index side = 8, step = 4, members = 16;
  static constexpr Index reach = 12;  ///< The furthest that any search goes.

  struct Shift {
    std::int8_t down, across;
  };
  /// The patch itself, and then the others from the most alike.
  using Group = std::array<Shift, members>;

  /// Shifts run from −radius to radius down, and to radius − 1 across. It is 4, 8 or 12.
  explicit PatchGroups(Index radius = reach) : radius_(radius) {
    const Index width = 2 * radius;
    for (Index n = 0; n < (width + 1) * width; ++n) {
      const Index down = n / width - radius, across = n % width - radius;
      shift_at_[n] = {static_cast<std::int8_t>(down), static_cast<std::int8_t>(across)};
    }
  }

  /// The grid starts `overhang` pixels, at most 4, before the plane.
  void match(const Plane& guide, Index overhang) {
    const Index shifts = shift_count();
    first = -overhang;
    rows = ceil_div(guide.rows + overhang, step), cols = ceil_div(guide.cols + overhang, step);
    groups_.resize(rows * cols);
    above_.resize(cols * shifts);
    for (Index i = 0; i <= rows; ++i) {
      interruption_point();
      alignas(32) float cells[2][most_shifts], distances[most_shifts];
      for (Index j = 0; j <= cols; ++j) {
        measure_cell(&guide[first + i * step][first + j * step], guide.stride(), cells[j % 2]);
        if (j == 0) continue;
        float* above = &above_[(j - 1) * shifts];
        for (Index n = 0; n < shifts; n += 8) {
          const Octet pair = Octet::at(cells[0] + n) + Octet::at(cells[1] + n);
          (pair + Octet::at(above + n)).put(distances + n);
          pair.put(above + n);
        }
        if (i > 0) choose(distances, groups_[(i - 1) * cols + j - 1]);
      }
    }
  }

  const Group& operator()(Index i, Index j) const { return groups_[i * cols + j]; }

  Index first = 0, rows = 0, cols = 0;  ///< Of the grid.

 private:
  static constexpr Index most_shifts = (2 * reach + 1) * 2 * reach;

  [[nodiscard]] Index shift_count() const { return (2 * radius_ + 1) * 2 * radius_; }

  /// Each row of the plane is read once, and serves the four shifts that meet it.
  void measure_cell(const float* cell, Index stride, float* out) const {
    const Index radius = radius_, width = 2 * radius;
    Octet own[step][step];
    for (Index n = 0; n < step * step; ++n)
      own[n / step][n % step] = cell[n / step * stride + n % step];
    for (Index across = 0; across < width; across += 8) {
      const float* row = cell - radius * stride - radius + across;
      Octet sums[step] = {0, 0, 0, 0};  // Sum r has met rows 0 … r of the cell.
      for (Index down = 1 - step; down <= width; ++down, row += stride) {
        sums[3] = sums[2], sums[2] = sums[1], sums[1] = sums[0], sums[0] = 0;
        for (Index c = 0; c < step; ++c) {
          const Octet other = Octet::at(row + c);
          for (Index r = 0; r < step; ++r) {
            const Octet difference = other - own[r][c];
            sums[r] = sums[r] + difference * difference;
          }
        }
        if (down >= 0) sums[3].put(out + down * width + across);
      }
    }
  }

  /// Without branches. Each distance carries its index in its last bits. The shifts are dealt into
  /// 16 piles, of which each keeps its best two, and those are ranked by counting.
  void choose(const float* distances, Group& group) const {
    constexpr Index piles = 16, kept = 2 * piles, deal = piles - 3;  // Spreads a column of shifts.
    constexpr std::uint32_t index_bits = 1023;
    const auto shifts = static_cast<std::uint32_t>(shift_count());
    alignas(32) float keys[most_shifts + 2 * piles];
    for (std::uint32_t n = 0; n < shifts; ++n) {
      const auto bits = reg::reinterpret<std::uint32_t>(distances[n] + 1);
      keys[n] = reg::reinterpret<float>((bits & ~index_bits) | n);
    }
    const std::uint32_t own = shifts / 2;
    keys[own] = reg::reinterpret<float>(reg::reinterpret<std::uint32_t>(0.5F) | own);
    constexpr float distant = std::numeric_limits<float>::infinity();
    std::fill_n(keys + shifts, 2 * piles, distant);
    Octet best[kept / 8];
    for (Octet& each : best) each = distant;
    static constexpr float unused[8] = {0, 0, 0, 0, 0, distant, distant, distant};
    for (Index n = 0; n < shifts; n += deal) {
      for (Index half = 0; half < 2; ++half) {
        Octet key = Octet::at(keys + n + 8 * half);
        if (half == 1) key = key + Octet::at(unused);
        for (Index place = half; place < kept / 8; place += 2) {
          const Octet worse = greater(best[place], key);
          best[place] = lesser(best[place], key), key = worse;
        }
      }
    }
    alignas(32) float chosen[kept], ranks[kept];
    for (Index k = 0; k < kept / 8; ++k) best[k].put(chosen + 8 * k);
    Octet counts[kept / 8] = {0, 0, 0, 0};
    for (const float key : chosen) {
      for (Index k = 0; k < kept / 8; ++k) counts[k] = counts[k] + exceeds(best[k], key);
    }
    for (Index k = 0; k < kept / 8; ++k) counts[k].put(ranks + 8 * k);
    std::uint32_t sorted[kept];
    for (Index n = 0; n < kept; ++n) {
      sorted[static_cast<int>(ranks[n])] = reg::reinterpret<std::uint32_t>(chosen[n]) & index_bits;
    }
    for (Index n = 0; n < members; ++n) group[n] = shift_at_[sorted[n]];
  }

  Index radius_;
  Shift shift_at_[most_shifts]{};
  std::vector<Group> groups_;
  Buffer<float> above_;  ///< For each patch of the next row, the distances of its upper half.
};

}  // namespace maxsparse::images
