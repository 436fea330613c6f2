// The short-time spectrum of a block of sound, and a table of powers that scales its cells.
#pragma once

#include "maxsparse/operators/stft.hpp"

namespace maxsparse::audio {

/// The power of the noise in each bin, from zero to half the rate. White noise has σ²/overlap.
using NoiseSpectrum = Vector;

/// How many windows cover each sample.
inline constexpr Index overlap = 4;

/// The noise over a block: it moves evenly from one spectrum at sample `first` to another at
/// `last`.
struct NoiseSpan {
  NoiseSpectrum before, after;
  Index first = 0, last = 1;
};

class Spectrogram {
 public:
  Spectrogram(Index samples, Index window)
      : hop(window / overlap),
        bins(window / 2 + 1),
        frames(ceil_div(Stft::frames_for(samples, window, hop), group) * group),
        stft_(samples, window, hop),
        coefficients_(stft_.cols()),
        spare_(stft_.cols()),
        table_(bins * frames),
        line_(Vector::Zero(frames + 2 * most_reach)) {}

  /// The sample at the middle of a frame.
  [[nodiscard]] Index centre(Index frame) const { return (frame + 1 - overlap / 2) * hop; }
  /// The table's row for one bin.
  double* operator[](Index bin) { return &table_[bin * frames]; }

  /// Takes the coefficients of a block, and sets the table to their powers.
  void analyse(const Vector& block) { analyse(block, coefficients_); }
  /// Sets the table alone.
  void measure(const Vector& pilot) { analyse(pilot, spare_); }

  void divide_by(const NoiseSpan& noise) {
    double* shares = &line_[most_reach];
    for (Index f = 0; f < frames; ++f) {
      const auto past = static_cast<double>(centre(f) - noise.first);
      shares[f] = std::clamp(past / static_cast<double>(noise.last - noise.first), 0.0, 1.0);
    }
    for (Index k = 0; k < bins; ++k) {
      const double before = noise.before[k], after = noise.after[k];
      double* row = (*this)[k];
      along(frames, [=](At at) {
        at.put(row, at(row) / ((1.0 - at(shares)) * before + at(shares) * after));
      });
    }
  }

  /// Replaces each cell by its mean with the frames within that reach.
  template <Index Reach>
  void smooth_over_frames() {
    static_assert(Reach <= most_reach);
    double* line = &line_[most_reach];
    for (Index k = 0; k < bins; ++k) {
      double* row = (*this)[k];
      std::copy_n(row, frames, line);
      along(frames, [=](At at) {
        reg::Real sum = at(line);
        for (Index n = 1; n <= Reach; ++n) sum += at(line - n) + at(line + n);
        at.put(row, sum * (1.0 / (2 * Reach + 1)));
      });
    }
  }

  /// Replaces each cell by its mean with the bin on either side. The spectrum mirrors at its ends.
  void smooth_over_bins() {
    double* before = &line_[most_reach];
    std::copy_n((*this)[1], frames, before);
    for (Index k = 0; k < bins; ++k) {
      double *row = (*this)[k], *after = k + 1 < bins ? row + frames : before;
      along(frames, [=](At at) {
        const reg::Real own = at(row);
        at.put(row, (at(before) + own + at(after)) * (1.0 / 3)), at.put(before, own);
      });
    }
  }

  /// The sound of the coefficients, each times gain(its cell). Returns the mean squared gain.
  template <class Gain>
  double synthesise(const Gain& gain, Vector& block) {
    const double *re = coefficients_.data(), *im = re + stft_.stored();
    double *new_re = spare_.data(), *new_im = new_re + stft_.stored();
    reg::Real squares{};
    for_each_run([&](Index run, const double* cells) {
      along(group, [&](At at) {
        const reg::Real factor = gain(at(cells));
        at.put(new_re + run, factor * at(re + run)), at.put(new_im + run, factor * at(im + run));
        squares += factor * factor;
      });
    });
    stft_.forward(spare_.data(), block.data());
    return reg::sum(squares) / static_cast<double>(table_.size());
  }

  const Index hop, bins, frames;

 private:
  using Stft = operators::Stft;
  using At = reg::Cursor<true>;
  static constexpr Index group = Stft::group, most_reach = 4;

  /// The count is whole groups, so no register is left partly filled.
  template <class Body>
  MAXSPARSE_INLINE static void along(Index count, const Body& body) {
    for (Index n = 0; n < count; n += reg::width) body(At{n, reg::width});
  }

  /// Calls action(place among the coefficients, cells) for each bin of each group of frames.
  template <class Action>
  MAXSPARSE_INLINE void for_each_run(const Action& action) {
    double* table = table_.data();
    const Index width = frames, height = bins;
    for (Index f = 0, run = 0; f < width; f += group) {
      for (Index k = 0; k < height; ++k, run += group) action(run, table + k * width + f);
    }
  }

  void analyse(const Vector& block, Vector& coefficients) {
    stft_.adjoint(block.data(), coefficients.data());
    const double *re = coefficients.data(), *im = re + stft_.stored();
    for_each_run([=](Index run, double* cells) {
      along(group, [=](At at) {
        at.put(cells, at(re + run) * at(re + run) + at(im + run) * at(im + run));
      });
    });
  }

  Stft stft_;
  Vector coefficients_, spare_, table_, line_;
};

}  // namespace maxsparse::audio
