// Shrinkage of groups of like patches: Dabov, Foi, Katkovnik and Egiazarian, "Image denoising by
// sparse 3-D transform-domain collaborative filtering".
//
// A group is very sparse under a cosine transform of each patch and a Haar transform across them.
// Its coefficients are shrunk, and each pixel becomes the mean of all its estimates, weighted by
// the inverse of the noise that their groups let through.
//
// Patches overlap, so the transform along their rows is taken once for each pixel, and the
// estimates are added up in that form too. What is left works on whole registers, without shuffles.
#pragma once

#include "maxsparse/estimate/patch_noise.hpp"
#include "maxsparse/fields/images/patch_groups.hpp"

namespace maxsparse::images {

/// The variance of the noise in each cosine of a patch, in row-major order.
using PatchNoise = std::array<float, patch_size>;

class PatchFilter {
 public:
  PatchFilter() {
    for (Index n = 0; n < side; ++n) {
      // It falls to 0.6 at the edge, which hides the patches' outlines.
      window_[n] = static_cast<float>(std::cos(0.9 * (static_cast<double>(n) / 3.5 - 1)));
      for (Index k = 0; k < side; ++k) {
        analysis_[n][k] = static_cast<float>(patch_cosine(k, n));
        synthesis_[k][n] = analysis_[n][k] * window_[n];
      }
    }
  }

  /// Without a pilot, it keeps the coefficients whose square passes `strength` times their noise.
  /// With one, it multiplies each by p²/(p² + strength·noise), where p is the pilot's.
  /// The margins must be filled, and `out` may be the pilot. Returns the mean squared gain.
  double operator()(const Plane& noisy, const Plane* pilot, const PatchGroups& groups,
                    const PatchNoise& noise, float strength, Plane& out) {
    span_ = noisy.stride() - side + 1;
    for (Buffer<Octet>* ring : {&noisy_, &pilot_, &sums_}) ring->resize(ring_rows * span_);
    std::fill(sums_.begin(), sums_.end(), 0.0F);
    for (Index r = 0; r < ring_rows + side; ++r) starts_[r] = slot(r) * span_;
    weights_.assign(2 * ring_rows * noisy.stride(), 0);
    line_.resize(3 * noisy.stride() + side);
    out.reshape(noisy.rows, noisy.cols);
    strength_ = strength, noise_ = noise, kept_ = 0;

    Index entered = groups.first - PatchGroups::reach, left = entered;
    for (Index i = 0; i < groups.rows; ++i) {
      interruption_point();
      const Index top = groups.first + i * PatchGroups::step;
      for (; left < top - PatchGroups::reach; ++left) finish_row(left, out);
      for (; entered < top + PatchGroups::reach + side; ++entered) {
        analyse_row(noisy[entered], &noisy_[slot(entered) * span_]);
        if (pilot != nullptr) analyse_row((*pilot)[entered], &pilot_[slot(entered) * span_]);
      }
      for (Index j = 0; j < groups.cols; ++j) {
        const Index corner = groups.first + j * PatchGroups::step + Plane::margin;
        filter_group(groups(i, j), top, corner, pilot != nullptr);
      }
    }
    for (; left < noisy.rows; ++left) finish_row(left, out);
    out.mirror();
    return kept_ / static_cast<double>(groups.rows * groups.cols * members * patch_size);
  }

 private:
  static constexpr Index side = PatchGroups::side, members = PatchGroups::members;
  /// The rows that one row of groups can reach. The last takes the place of one that is finished.
  static constexpr Index ring_rows = 32;
  static_assert(2 * PatchGroups::reach + side <= ring_rows);
  using Stack = Octet[members][side];

  static Index slot(Index row) { return (row + ring_rows) & (ring_rows - 1); }

  void analyse_row(const float* row, Octet* out) const {
    row -= Plane::margin;
    Octet cosines[side];
    for (Index n = 0; n < side; ++n) cosines[n] = Octet::at(analysis_[n]);
    for (Index c = 0, span = span_; c < span; ++c) {
      Octet sum = cosines[0] * row[c];
      for (Index n = 1; n < side; ++n) sum = sum + cosines[n] * row[c + n];
      out[c] = sum;
    }
  }

  /// The cosines down a patch, split into even and odd ones.
  MAXSPARSE_INLINE static void cosines_down(const Octet (&x)[side], Octet* out) {
    const Octet s0 = x[0] + x[7], s1 = x[1] + x[6], s2 = x[2] + x[5], s3 = x[3] + x[4];
    const Octet outer = s0 + s3, inner = s1 + s2, a = s0 - s3, b = s1 - s2;
    out[0] = (outer + inner) * c4, out[4] = (outer - inner) * c4;
    out[2] = a * c2 + b * c6, out[6] = a * c6 - b * c2;
    odd_cosines(x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4], out + 1, 2);
  }

  MAXSPARSE_INLINE static void cosines_back(const Octet* in, Octet (&x)[side]) {
    const Octet outer = (in[0] + in[4]) * c4, inner = (in[0] - in[4]) * c4;
    const Octet a = in[2] * c2 + in[6] * c6, b = in[2] * c6 - in[6] * c2;
    const Octet even[] = {outer + a, inner + b, inner - b, outer - a};
    Octet odd[4];
    odd_cosines(in[1], in[3], in[5], in[7], odd, 1);
    for (Index n = 0; n < 4; ++n) x[n] = even[n] + odd[n], x[7 - n] = even[n] - odd[n];
  }

  /// A symmetric matrix, so it serves both ways.
  MAXSPARSE_INLINE static void odd_cosines(const Octet& p, const Octet& q, const Octet& r,
                                           const Octet& s, Octet* out, Index step) {
    out[0] = p * c1 + q * c3 + r * c5 + s * c7;
    out[step] = p * c3 - q * c7 - r * c1 - s * c5;
    out[2 * step] = p * c5 - q * c1 + r * c7 + s * c3;
    out[3 * step] = p * c7 - q * c5 + r * c3 - s * c1;
  }

  /// Haar's transform across the group, in sums and differences alone. Member m ends up with its
  /// variance multiplied by 2·gap, where gap is the lowest bit of m.
  template <Index Gap>
  MAXSPARSE_INLINE static void butterflies(Octet (&x)[members]) {
    for (Index m = 0; m < members; m += 2 * Gap) {
      const Octet a = x[m], b = x[m + Gap];
      x[m] = a + b, x[m + Gap] = a - b;
    }
  }
  MAXSPARSE_INLINE static void haar(const Stack& stack, Index r, Octet (&x)[members]) {
    for (Index m = 0; m < members; ++m) x[m] = stack[m][r];
    butterflies<1>(x), butterflies<2>(x), butterflies<4>(x), butterflies<8>(x);
  }
  static constexpr float haar_gains[members] = {16, 2, 4, 2, 8, 2, 4, 2, 16, 2, 4, 2, 8, 2, 4, 2};

  void gather(const Octet* ring, const PatchGroups::Group& group, Index top, Index corner,
              Stack& stack) const {
    for (Index m = 0; m < members; ++m) {
      const Octet* column = ring + corner + group[m].across;
      const Index* starts = &starts_[slot(top + group[m].down)];
      Octet rows[side];
      for (Index r = 0; r < side; ++r) rows[r] = column[starts[r]];
      cosines_down(rows, stack[m]);
    }
  }

  /// Returns the variance of the noise that passes.
  template <bool HasPilot>
  float shrink(Stack& stack, const Stack& pilot) {
    static constexpr float mean_only[side] = {1};
    Octet passed = 0, kept = 0;
    for (Index r = 0; r < side; ++r) {
      const Octet noise = Octet::at(&noise_[r * side]), level = noise * strength_;
      Octet x[members], guide[members], squares = 0;
      haar(stack, r, x);
      if constexpr (HasPilot) haar(pilot, r, guide);
      for (Index m = 0; m < members; ++m) {
        const Octet power = HasPilot ? guide[m] * guide[m] : x[m] * x[m],
                    own = level * haar_gains[m];
        Octet gain = HasPilot ? power / (power + own) : exceeds(power, own);
        // The group's mean is kept, so an offset changes nothing else.
        if (m == 0 && r == 0) gain = greater(gain, Octet::at(mean_only));
        x[m] = x[m] * gain * (1 / haar_gains[m]);
        squares = squares + gain * gain;
      }
      butterflies<8>(x), butterflies<4>(x), butterflies<2>(x), butterflies<1>(x);
      for (Index m = 0; m < members; ++m) stack[m][r] = x[m];
      passed = passed + squares * noise, kept = kept + squares;
    }
    kept_ += kept.sum();
    return passed.sum();
  }

  void filter_group(const PatchGroups::Group& group, Index top, Index corner, bool has_pilot) {
    Stack stack, pilot;
    gather(noisy_.data(), group, top, corner, stack);
    if (has_pilot) gather(pilot_.data(), group, top, corner, pilot);
    const float passed = has_pilot ? shrink<true>(stack, pilot) : shrink<false>(stack, stack);
    const float weight = noise_[0] / passed;
    Octet tapered[side];
    for (Index r = 0; r < side; ++r) tapered[r] = weight * window_[r];
    Octet* sums = sums_.data();
    for (Index m = 0; m < members; ++m) {
      const Index row = top + group[m].down, col = corner + group[m].across;
      Octet rows[side];
      cosines_back(stack[m], rows);
      for (Index r = 0; r < side; ++r) {
        Octet& sum = sums[starts_[slot(row) + r] + col];
        sum = sum + rows[r] * tapered[r];
      }
      weights_of(row)[col] += weight;
    }
  }

  /// Of the patches whose top is in this row. They are kept until their bottom row is finished.
  float* weights_of(Index row) {
    return &weights_[((row + 2 * ring_rows) & (2 * ring_rows - 1)) * (span_ + side - 1)];
  }

  void finish_row(Index row, Plane& out) {
    const Index stride = out.stride();
    Octet* sums = &sums_[slot(row) * span_];
    if (row >= 0 && row < out.rows) {
      float *total = line_.data(), *down = total + stride, *weight = down + stride;
      std::fill(line_.begin(), line_.end(), 0.0F);
      Octet shapes[side];
      for (Index k = 0; k < side; ++k) shapes[k] = Octet::at(synthesis_[k]);
      for (Index phase = 0; phase < side; ++phase) {  // A load must not straddle the last store.
        for (Index c = phase; c < span_; c += side) {
          Octet pixels = Octet::at(total + c);
          for (Index k = 0; k < side; ++k) pixels = pixels + shapes[k] * sums[c][k];
          pixels.put(total + c);
        }
      }
      for (Index r = 0; r < side; ++r) add(window_[r], weights_of(row - r), down, stride);
      for (Index n = 0; n < side; ++n) add(window_[n], down, weight + n, stride);
      float* to = out[row];
      for (Index c = 0; c < out.cols; ++c)
        to[c] = total[c + Plane::margin] / weight[c + Plane::margin];
    }
    std::fill_n(sums, span_, 0.0F);
    std::fill_n(weights_of(row - side + 1), stride, 0.0F);
  }

  static void add(float scale, const float* __restrict from, float* __restrict to, Index count) {
    for (Index n = 0; n < count; ++n) to[n] += scale * from[n];
  }

  /// cos(kπ/16)/2
  static constexpr float c1 = 0.49039264F, c2 = 0.46193977F, c3 = 0.41573481F, c4 = 0.35355339F,
                         c5 = 0.27778512F, c6 = 0.19134172F, c7 = 0.09754516F;

  float window_[side]{}, analysis_[side][side]{}, synthesis_[side][side]{};
  PatchNoise noise_{};
  float strength_ = 1;
  double kept_ = 0;
  Index span_ = 0, starts_[ring_rows + side]{};
  Buffer<Octet> noisy_, pilot_, sums_;
  Buffer<float> weights_, line_;
};

}  // namespace maxsparse::images
