// The spectrum that the noise level is read from: Welch's, over the quiet segments of a trace only,
// with a window whose leakage falls as the tenth power of the distance. So neither a huge spike nor
// a strong, smooth signal covers the floor.
#pragma once

#include <array>

#include "maxsparse/estimate/trace_statistics.hpp"
#include "maxsparse/fft/fft.hpp"

namespace maxsparse {

/// Sized once; it allocates nothing for a trace no longer than one that it has seen.
class QuietSpectrum {
 public:
  static constexpr Index segment = 64, bins = segment / 2 + 1;
  static constexpr Index shortest = 8;
  /// The window spreads a frequency over this many bins to either side. So the bins below it hold
  /// the offset and any drift.
  static constexpr Index lobe = 3;
  using Bins = std::array<double, bins>;

  /// For spikes under a kernel with this autocorrelation; by default, under none.
  MAXSPARSE_RARE explicit QuietSpectrum(Vector autocorrelation = Vector::Ones(1))
      : autocorrelation_(std::move(autocorrelation)), fft_(segment) {
    set_window(segment);
    sharpest_shape = shape;
  }

  /// y has at least `shortest` samples.
  void measure(const ConstVectorRef& y) {
    // One window would give most of a short trace little weight.
    const Index width = std::clamp(2 * y.size() / 3, std::min(y.size(), segment / 2), segment);
    if (width != width_) set_window(width);
    transform_segments(y);
    average_quiet_segments();
  }

  /// The first bin that is clear of the offset.
  [[nodiscard]] Index first() const { return std::min(lobe * segment / width_, bins / 2); }
  [[nodiscard]] Index kernel_length() const { return autocorrelation_.size(); }
  /// The share of the segments that count.
  [[nodiscard]] double quiet_share() const { return quiet_share_; }
  /// A bin's variance is its mean squared over this.
  [[nodiscard]] double averages() const { return averages_; }
  /// The same for a sum over bins, per bin: neighbours are correlated.
  [[nodiscard]] double information() const { return averages_ / bins_per_value_; }

  /// Whether there are enough segments for is_steady().
  [[nodiscard]] bool shows_tones() const { return averages_ >= 5; }
  /// Whether a bin is as strong in every segment, as under a tone. For noise the mean square of the
  /// power is twice its squared mean.
  [[nodiscard]] bool is_steady(Index k) const {
    constexpr double steady = 1.15;
    return shows_tones() && mean_square_[k] < steady * power[k] * power[k];
  }

  Bins power{};           ///< White noise of variance σ² gives σ².
  Bins shape{};           ///< What white spikes give, leakage included, for a kernel of norm 1.
  Bins sharpest_shape{};  ///< The same for a trace that is long enough for whole segments.

 private:
  static constexpr Index lanes = reg::width, group = 2 * lanes;

  MAXSPARSE_RARE void set_window(Index width) {
    width_ = width;
    window_.fill(0);
    for (Index n = 0; n < width; ++n) {
      const double sine =
          std::sin(pi * static_cast<double>(n + 1) / static_cast<double>(width + 1));
      window_[n] = sine * sine * sine * sine;
    }
    const double norm = std::sqrt(dot(window_.data(), window_.data(), segment));
    bins_per_value_ = 0;
    for (double& w : window_) w /= norm, bins_per_value_ += segment * (w * w) * (w * w);
    for (Index lag = 0; lag < segment; ++lag) {
      const double own = lag < autocorrelation_.size() ? autocorrelation_[lag] : 0;
      const double overlap = dot(window_.data(), window_.data() + lag, segment - lag);
      fft_.input(lag) = {reg::splat((lag == 0 ? 1 : 2) * overlap * own / autocorrelation_[0]),
                         reg::Real{}};
    }
    fft_.run();
    constexpr double rounding = 1e-14;
    for (Index k = 0; k < bins; ++k) shape[k] = std::max(reg::largest(fft_.output(k).re), rounding);
    Bins sorted = shape;
    const double middle = quantile_in_place(&sorted[first()], bins - first(), 0.5);
    for (Index k = 0; k < bins; ++k) is_weak_[k] = k >= first() && shape[k] <= 1.001 * middle;
  }

  /// Each lane takes two segments, as the real and the imaginary part.
  void transform_segments(const ConstVectorRef& y) {
    constexpr Index most_segments = 2048;  // They give σ to a third of a per cent.
    const Index slack = y.size() - width_;
    // Segments that are closer than this repeat each other.
    constexpr double per_width = 2.5;
    const double distinct =
        1 + per_width * static_cast<double>(slack) / static_cast<double>(width_);
    count_ = std::min(static_cast<Index>(std::ceil(distinct)), most_segments);
    const double hop =
        static_cast<double>(slack) / static_cast<double>(std::max<Index>(1, count_ - 1));
    overlap_ = std::min(1.0, distinct / static_cast<double>(count_));
    const double offset = offset_of(y);
    const Index groups = ceil_div(count_, group);
    cells_.resize(groups * bins * group);
    weak_.resize(groups * group), total_.resize(groups * group);
    for (Index g = 0; g < groups; ++g) {
      const double* starts[group];
      for (Index s = 0; s < group; ++s) {
        const auto place = static_cast<double>(std::min(g * group + s, count_ - 1));
        starts[s] = y.data() + std::lround(place * hop);
      }
      load_segments(starts, offset);
      fft_.run();
      ComplexLanes weak{}, total{};
      for (Index k = 0; k < bins; ++k) {
        const ComplexLanes z = fft_.output(k), m = fft_.output((segment - k) % segment);
        const reg::Real a = z.re + m.re, b = z.im - m.im, c = z.im + m.im, d = z.re - m.re;
        const ComplexLanes cell{0.25 * (a * a + b * b), 0.25 * (c * c + d * d)};
        store(cell, &cells_[(g * bins + k) * group]);
        total = total + cell;
        if (is_weak_[k]) weak = weak + cell;
      }
      store(weak, &weak_[g * group]), store(total, &total_[g * group]);
      for (Index s = 0; s < group; ++s) {  // A held or clipped value has no noise, like a mute.
        if (std::equal(starts[s] + 1, starts[s] + width_, starts[s])) {
          weak_[g * group + s] = total_[g * group + s] = 0;
        }
      }
    }
  }

  static void store(ComplexLanes z, double* to) {
    reg::store(z.re, to), reg::store(z.im, to + lanes);
  }

  void load_segments(const double* const* starts, double offset) {
    for (Index n = 0; n < segment; n += lanes) {
      reg::Real re[lanes], im[lanes];
      for (Index s = 0; s < lanes; ++s) {
        const Index at = std::min(n, width_);
        re[s] = reg::load(starts[s] + at, width_ - n) - offset;
        im[s] = reg::load(starts[lanes + s] + at, width_ - n) - offset;
      }
      reg::transpose(re), reg::transpose(im);
      for (Index s = 0; s < lanes; ++s) {
        fft_.input(n + s) = ComplexLanes{re[s], im[s]} * window_[n + s];
      }
    }
  }

  /// The median of a few samples, which a huge spike does not move as it would the mean.
  static double offset_of(const ConstVectorRef& y) {
    std::array<double, 31> some{};
    for (Index n = 0; n < length(some); ++n) some[n] = y[n * y.size() / length(some)];
    return quantile_in_place(some.data(), length(some), 0.5);
  }

  void average_quiet_segments() {
    // Noise alone stays under the first factor in the kernel's weak bins. The second lets ordinary
    // spikes through, which show the kernel's share of the spectrum.
    constexpr double weak_factor = 8, total_factor = 1e3;
    // One spike reaches most segments of a short trace.
    const double typical = count_ < 12 ? 0.3 : 0.5;
    const auto typical_of = [&](const Buffer<double>& values) {
      sorted_.clear();
      for (Index s = 0; s < count_; ++s) {
        if (values[s] > 0) sorted_.push_back(values[s]);
      }
      return sorted_.empty() ? 0 : quantile_in_place(sorted_.data(), length(sorted_), typical);
    };
    sorted_.reserve(count_);
    const double most_weak = weak_factor * typical_of(weak_);
    for (Index s = 0; s < count_; ++s) {
      if (weak_[s] > most_weak) total_[s] = infinity;
    }
    const double most_total = std::min(total_factor * typical_of(total_), 1e300);
    double kept = 0;
    for (Index s = 0; s < length(total_); ++s) {
      kept += total_[s] = s < count_ && total_[s] > 0 && total_[s] <= most_total ? 1 : 0;
    }
    quiet_share_ = kept / static_cast<double>(count_);
    kept = std::max(kept, 1.0);
    for (Index k = 0; k < bins; ++k) {
      reg::Real sum{}, squares{};
      for (Index s = 0; s < length(total_); s += lanes) {
        const reg::Real cell =
            reg::load(&total_[s]) * reg::load(&cells_[(s / group * bins + k) * group + s % group]);
        sum += cell, squares += cell * cell;
      }
      power[k] = reg::sum(sum) / kept, mean_square_[k] = reg::sum(squares) / kept;
    }
    averages_ = std::max(1.0, kept * overlap_);
  }

  Vector autocorrelation_;
  Fft fft_;
  std::array<double, segment> window_{};
  std::array<bool, bins> is_weak_{};  ///< The half of the bins in which the kernel is weakest.
  Bins mean_square_{};
  Buffer<double> cells_;                  ///< The power by group of segments, bin and segment.
  Buffer<double> weak_, total_, sorted_;  ///< A value for each segment.
  Index width_ = 0, count_ = 0;
  double overlap_ = 1, quiet_share_ = 1, averages_ = 1, bins_per_value_ = 1;
};

}  // namespace maxsparse
