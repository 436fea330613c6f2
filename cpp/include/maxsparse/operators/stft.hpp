// The short-time Fourier frame. Coefficient (f, k) of the full vector, at f·W + k, has the atom
//
//   w[t]·exp(2πi·kt/W)/√W,     t = n − (f + 1)·hop + W.
//
// w is a sine window, scaled so that its overlapping squares add up to one, and the frames overhang
// both ends, so A·Aᴴ = I for every length and hop. It is folded: it makes real signals.
//
// Lanes run across frames, two real frames to a complex transform. A group of frames is stored bin
// by bin, in the order in which the transform delivers it.
#pragma once

#include "maxsparse/operators/operator.hpp"

namespace maxsparse::operators {

class Stft : public Frame {
 public:
  Stft(Index n, Index window, Index hop)
      : Frame({n}, {{ceil_div(frames_for(n, window, hop), group) * group * (window / 2 + 1), true}},
              frames_for(n, window, hop) * window),
        hop_(hop),
        frames_(frames_for(n, window, hop)),
        bins_(window / 2 + 1),
        fft_(window),
        window_(window),
        stretch_((group - 1) * hop + window + w) {
    Vector overlap = Vector::Zero(hop);
    for (Index t = 0; t < window; ++t) {
      window_[t] = std::sin(pi * (static_cast<double>(t) + 0.5) / static_cast<double>(window));
      overlap[t % hop] += window_[t] * window_[t];
    }
    for (Index t = 0; t < window; ++t) {
      window_[t] /= std::sqrt(overlap[t % hop] * static_cast<double>(window));
    }
  }

  /// How many frames lie side by side. Bin k of frame f is stored at (f/group·bins + k)·group +
  /// f % group, with bins = window/2 + 1.
  static constexpr Index group = 2 * Index{reg::width};

  static Index frames_for(Index n, Index window, Index hop) {
    require(hop >= 1 && hop <= window, "hop must be in [1, window] = [1, ", window, "], got ", hop);
    return (n - 1 + window) / hop;
  }

  void forward(const double* x, double* y) override {
    const Index size = fft_.size();
    const double *re = x, *im = x + stored();
    std::fill_n(y, rows(), 0.0);
    for (Index f = 0; f < frames_; f += group) {
      if (f % 4096 == 4096 - group) interruption_point();
      for (Index k = 0; k < bins_; ++k, re += group, im += group) {
        fft_.set_real_bins(k, {reg::load(re), reg::load(im)},
                           {reg::load(re + w), reg::load(im + w)});
      }
      fft_.run();
      const bool is_inside = start(f) >= 0 && start(f) + length(stretch_) <= rows();
      if (!is_inside) std::fill(stretch_.begin(), stretch_.end(), 0.0);
      double* samples = is_inside ? y + start(f) : stretch_.data();
      for (Index t = 0; t < size; t += w) {
        transpose_lanes(
            size - t, [&](Index k) { return fft_.output(t + k) * window_[t + k]; },
            [&](Index lane, ComplexLanes z) {
              double *first = samples + lane * hop_ + t, *second = first + w * hop_;
              reg::store(reg::load(first) + z.re, first);
              reg::store(reg::load(second) + z.im, second);
            });
      }
      if (is_inside) continue;
      const auto [begin, end] = visible(start(f), length(stretch_));
      for (Index t = begin; t < end; ++t) y[start(f) + t] += stretch_[t];
    }
  }

  void adjoint(const double* y, double* x) override {
    const Index size = fft_.size();
    double *re = x, *im = x + stored();
    for (Index f = 0; f < frames_; f += group) {
      if (f % 4096 == 4096 - group) interruption_point();
      const bool is_inside = start(f) >= 0 && start(f) + length(stretch_) <= rows();
      if (!is_inside) {
        std::fill(stretch_.begin(), stretch_.end(), 0.0);
        const auto [begin, end] = visible(start(f), length(stretch_));
        for (Index t = begin; t < end; ++t) stretch_[t] = y[start(f) + t];
      }
      const double* samples = is_inside ? y + start(f) : stretch_.data();
      for (Index t = 0; t < size; t += w) {
        transpose_lanes(
            w,
            [&](Index lane) {
              const double* first = samples + lane * hop_ + t;
              return ComplexLanes{reg::load(first), reg::load(first + w * hop_)};
            },
            [&](Index k, ComplexLanes z) {
              if (t + k < size) fft_.input(t + k) = z * (0.5 * window_[t + k]);
            });
      }
      fft_.run();
      for (Index k = 0; k < bins_; ++k, re += group, im += group) {
        ComplexLanes a, b;
        fft_.real_outputs(k, a, b);
        reg::store(a.re, re), reg::store(a.im, im), reg::store(b.re, re + w),
            reg::store(b.im, im + w);
      }
      // A frame of padding picks up the rounding errors of its partner.
      for (Index lane = frames_ - f; lane < group; ++lane) {
        for (Index k = 1; k <= bins_; ++k) re[lane - k * group] = im[lane - k * group] = 0;
      }
    }
  }

  /// Bin 0 of a frame in the middle, which stands for all that the ends do not cut.
  [[nodiscard]] std::vector<Index> typical_columns() const override {
    const Index f = frames_ / 2;
    return {f / group * group * bins_ + f % group};
  }

  void places(Index first, Index count, Place* out) const override {
    const Index size = fft_.size();
    Index lane = first % group, k = first / group % bins_, f = first / (group * bins_) * group;
    for (Index n = 0; n < count; ++n) {
      const Index row = (f + lane) * size;
      out[n] = f + lane < frames_ ? Place{row + k, k == 0 || 2 * k == size ? -1 : row + size - k}
                                  : Place{};
      if (++lane < group) continue;
      lane = 0;
      if (++k == bins_) k = 0, f += group;
    }
  }

 private:
  static constexpr Index w = reg::width;

  [[nodiscard]] Index start(Index frame) const { return (frame + 1) * hop_ - fft_.size(); }

  /// The part of `count` samples from `first` on that lies within the signal.
  [[nodiscard]] std::pair<Index, Index> visible(Index first, Index count) const {
    const Index begin = std::clamp<Index>(-first, 0, count);
    return {begin, std::clamp(rows() - first, begin, count)};
  }

  [[nodiscard]] Vector atom_energies() const override {
    Vector energies(stored());
    for (Index f = 0; f * bins_ < stored(); ++f) {
      const auto [begin, end] = visible(start(f), fft_.size());
      const double energy = dot(window_.data() + begin, window_.data() + begin, end - begin);
      for (Index k = 0; k < bins_; ++k)
        energies[(f / group * bins_ + k) * group + f % group] = energy;
    }
    return energies;
  }

  Index hop_, frames_, bins_;
  Fft fft_;
  Buffer<double> window_, stretch_;
};

}  // namespace maxsparse::operators
