// The FFT plan: Xₖ = Σₙ xₙ·exp(−2πi·kn/N) for any N, with one transform in each vector lane. Lanes
// never mix, so there are no shuffles and every length vectorises alike.
//
// It decimates in time, in place. The digit reversal costs nothing, because the caller has to
// gather its lanes anyway and writes each sample straight to its slot. A length with a large prime
// factor becomes a convolution with a chirp (Bluestein), at a length that has none.
#pragma once

#include <vector>

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/fft/butterflies.hpp"

namespace maxsparse {

/// The smallest multiple of `unit` from n on whose other factors are 2, 3 and 5.
inline Index fast_length(Index n, Index unit = 1) {
  for (Index candidate = ceil_div(n, unit);; ++candidate) {
    Index rest = candidate;
    for (const Index factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return candidate * unit;
  }
}

/// exp(−πi·k²/n), for which kn = (k² + n² − (k − n)²)/2 turns the transform into a convolution.
inline Complex chirp(Index k, Index n) { return unit_root(k * k % (2 * n), 2 * n); }

/// Holds its own workspace, so each thread needs its own. Write all inputs, run, read the outputs.
class Fft {
 public:
  MAXSPARSE_RARE explicit Fft(Index size) : size_(size) {
    if (plan(size)) return;
    const Index padded = fast_length(2 * size - 1, 16);
    plan(padded);
    spare_.resize(padded);
    for (Index k = 0; k < size; ++k) {
      chirp_.push_back(chirp(k, size));
      const ComplexLanes value{reg::splat(chirp_[k].real()), reg::splat(-chirp_[k].imag())};
      input(k) = input((padded - k) % padded) = value * (1 / static_cast<double>(padded));
    }
    run_stages(work_.data(), length(stages_));
    for (const ComplexLanes& z : work_)
      filter_.emplace_back(reg::largest(z.re), reg::largest(z.im));
  }

  [[nodiscard]] Index size() const { return size_; }
  ComplexLanes& input(Index n) { return work_[slots_[n]]; }
  [[nodiscard]] ComplexLanes output(Index k) const { return work_[k]; }

  void run() {
    if (chirp_.empty()) return run_stages(work_.data(), length(stages_));
    const Index padded = length(work_);
    for (Index n = 0; n < size_; ++n) input(n) = input(n) * chirp_[n];
    for (Index n = size_; n < padded; ++n) input(n) = ComplexLanes{};
    run_stages(work_.data(), length(stages_));
    for (Index k = 0; k < padded; ++k) spare_[slots_[k]] = swapped(work_[k] * filter_[k]);
    run_stages(spare_.data(), length(stages_));
    for (Index k = 0; k < size_; ++k) work_[k] = swapped(spare_[k]) * chirp_[k];
  }

  /// Where the inputs were two real signals, as a + i·b: twice bin k of each.
  MAXSPARSE_INLINE void real_outputs(Index k, ComplexLanes& a, ComplexLanes& b) const {
    const ComplexLanes z = output(k), mirror = conj(output(k == 0 ? 0 : size_ - k));
    a = z + mirror, b = times_minus_i(z - mirror);
  }

  /// Sets bin k ≤ N/2 of two real signals, and its mirror, such that output n is the sum of
  /// (aₖ + i·bₖ)·exp(+2πi·kn/N) over all N bins.
  MAXSPARSE_INLINE void set_real_bins(Index k, ComplexLanes a, ComplexLanes b) {
    if (k == 0 || 2 * k == size_) {
      input(k) = {a.re, b.re};
    } else {
      input(size_ - k) = {a.re - b.im, a.im + b.re};
      input(k) = {a.re + b.im, b.re - a.im};
    }
  }

 private:
  struct Stage {
    Index radix, span;
    std::vector<Complex> twiddles;
  };

  /// Returns false if `size` has a prime factor that is too large for a butterfly.
  bool plan(Index size) {
    std::vector<Index> radices;
    Index rest = size;
    const auto take = [&](Index radix) { radices.push_back(radix), rest /= radix; };
    if constexpr (reg::width == 8) {
      while (rest % 8 == 0 && (rest % 16 != 0 || rest % 32 == 0)) take(8);  // 4·4 beats 8·2.
    } else {
      // Radix 8 overflows sixteen registers, so it only spares an odd power of two its radix 2.
      Index odd = rest;
      while (odd % 4 == 0) odd /= 4;
      if (odd % 2 == 0 && rest % 8 == 0) take(8);
    }
    while (rest % 4 == 0) take(4);
    for (Index radix = 2; radix <= butterfly::largest_radix; ++radix) {
      while (rest % radix == 0) take(radix);
    }
    if (rest > 1) return false;

    slots_.assign(1, 0);
    for (const Index radix : radices) {
      const Index span = length(slots_);
      std::vector<Complex> twiddles(span * radix);
      std::vector<Index> slots(span * radix);
      for (Index k = 0; k < span; ++k) {
        for (Index q = 0; q < radix; ++q) {
          twiddles[k * radix + q] = k == 0 ? unit_root(q, radix) : unit_root(q * k, span * radix);
          slots[k * radix + q] = q * span + slots_[k];
        }
      }
      stages_.push_back({radix, span, std::move(twiddles)});
      slots_ = std::move(slots);
    }
    work_.resize(size);
    return true;
  }

  /// The first `count` stages on one run of data: depth first, until a run fits the first cache.
  void run_stages(ComplexLanes* data, Index count) const {
    if (count == 0) return;
    const Stage& last = stages_[count - 1];
    const Index total = last.radix * last.span;
    const bool fits = total * sizeof(ComplexLanes) <= 24576;
    if (total > 65536) interruption_point();
    for (Index q = 0; q < last.radix && !fits; ++q) run_stages(data + q * last.span, count - 1);
    for (Index s = fits ? 0 : count - 1; s < count; ++s) {
      const Index span = stages_[s].span;
      const Complex* twiddles = stages_[s].twiddles.data();
      switch (stages_[s].radix) {
        case 2: butterfly::pass<2>(data, total, span, twiddles); break;
        case 3: butterfly::pass<3>(data, total, span, twiddles); break;
        case 4: butterfly::pass<4>(data, total, span, twiddles); break;
        case 5: butterfly::pass<5>(data, total, span, twiddles); break;
        case 8: butterfly::pass<8>(data, total, span, twiddles); break;
        default: butterfly::odd_pass(stages_[s].radix, data, total, span, twiddles);
      }
    }
  }

  Index size_;
  std::vector<Stage> stages_;
  std::vector<Index> slots_;
  std::vector<Complex> chirp_, filter_;
  std::vector<ComplexLanes> work_, spare_;
};

/// Turns `count` ≤ width rows of complex lanes on their side: out(k, z) gets lane k of each row.
template <class Row, class Out>
MAXSPARSE_INLINE void transpose_lanes(Index count, const Row& row, const Out& out) {
  reg::Real re[reg::width], im[reg::width];
  for (Index k = 0; k < reg::width; ++k) {
    const ComplexLanes z = k < count ? row(k) : ComplexLanes{};
    re[k] = z.re, im[k] = z.im;
  }
  reg::transpose(re);
  reg::transpose(im);
  for (Index k = 0; k < reg::width; ++k) out(k, ComplexLanes{re[k], im[k]});
}

}  // namespace maxsparse
