// Activity while the frames arrive, each frame's a fixed number of frames later.
//
// With one pole g, pooling (solvers/banded/pooling.hpp) keeps the minimiser of
// ½‖y − baseline − c‖² + λ·Σx with xₜ = cₜ − g·cₜ₋₁ ≥ 0 up to date frame by frame. The baseline and
// the noise come from the last minute. Everything commutes with y → a·y + b for a > 0.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "maxsparse/core/errors.hpp"
#include "maxsparse/solvers/banded/pooling.hpp"

namespace maxsparse::calcium {

namespace detail {

/// λ over σ‖h‖.
inline constexpr double live_strictness = 3;
/// The baseline is the least value, within the window, of the trace averaged over this long.
inline constexpr double live_smoothing_seconds = 1.4;
inline constexpr double live_window_seconds = 60;

/// The baseline and the noise of one cell, from its past alone.
class LiveLevel {
 public:
  explicit LiveLevel(double rate)
      : smoothing_(std::max(live_smoothing_seconds * rate, 1.0)),
        window_(std::max(live_window_seconds * rate, 1.0)),
        longest_dark_(2 * rate) {
    minima_.fill(infinity);
  }

  /// False for a gap, and for a frame that drops far below the baseline at once, as a shutter does.
  bool add(double y) {
    if (std::isnan(y)) return false;
    constexpr double dark_steps = 8;
    const bool is_dark =
        seen_ > smoothing_ + 10 && y < std::min(last_, lowest_) - dark_steps * step_;
    dark_ = is_dark ? dark_ + 1 : 0;
    const bool is_padding = dark_ > 1 && y == previous_;  // Only real frames have noise.
    previous_ = y;
    if (is_dark && (dark_ <= longest_dark_ || is_padding)) return false;

    if (++seen_ > 1) {  // Steps are clipped, so that spikes count little.
      const double step = std::abs(y - last_);
      const double clipped = step_ > 0 && seen_ > 10 ? std::min(step, 4 * step_) : step;
      step_ += (clipped - step_) / std::min(seen_ - 1, window_);
    }
    last_ = y;
    smooth_ += (y - smooth_) / std::min(seen_, smoothing_);
    if (seen_ <= smoothing_) {
      lowest_ = minima_[0] = smooth_;
      return true;
    }
    if (++in_part_ >= window_ / static_cast<double>(minima_.size())) {
      std::copy_backward(minima_.begin(), minima_.end() - 1, minima_.end());
      minima_[0] = infinity, in_part_ = 0;
      lowest_ = *std::min_element(minima_.begin(), minima_.end());
    }
    minima_[0] = std::min(minima_[0], smooth_), lowest_ = std::min(lowest_, smooth_);
    return true;
  }

  [[nodiscard]] double baseline() const { return lowest_; }
  /// The mean step of white noise is 2/√π deviations.
  [[nodiscard]] double noise() const { return step_ * 0.886226925; }

 private:
  double smoothing_, window_, longest_dark_;  ///< In frames.
  double seen_ = 0, in_part_ = 0, dark_ = 0;  ///< Counts of frames.
  double last_ = 0, step_ = 0, smooth_ = 0, lowest_ = 0, previous_ = 0;
  std::array<double, 8> minima_{};  ///< Of the smoothed trace in each part of the window.
};

class LiveCell {
 public:
  LiveCell(double rate, double decay)
      : level_(rate),
        pole_(std::exp(-1 / (rate * decay))),
        // λ·Σx = λ·(1 − g)·Σc is a shift of the data, and ‖h‖² = 1/(1 − g²).
        shift_(live_strictness * std::sqrt((1 - pole_) / (1 + pole_))) {}

  void add(Index frame, double y) {
    constexpr double weight_of_gap = 1e-12;
    const Pool pool = level_.add(y)
                          ? Pool{frame, y - level_.baseline() - shift_ * level_.noise(), 1, pole_}
                          : Pool{frame, 0, weight_of_gap, pole_};
    pool.append_to(pools_);
  }

  /// The activity of the oldest frame that has not been given. It is counted from the calcium that
  /// was given so far, so a spike that is recognised late is made up for, not lost.
  double give(Index frame) {
    auto own = std::partition_point(pools_.begin(), pools_.end(),
                                    [frame](const Pool& pool) { return pool.start <= frame; }) -
               1;
    const double c = own->height() * std::pow(pole_, static_cast<double>(frame - own->start));
    given_ = given_ > 1e-300 ? pole_ * given_ : 0;
    const double x = c > (1 + 1e-9) * given_ ? c - given_ : 0;  // Rounding is no activity.
    given_ += x;
    // No later frame reaches back over this many pools.
    constexpr Index kept = 16;
    if (own - pools_.begin() > 2 * kept) pools_.erase(pools_.begin(), own - kept);
    return x;
  }

 private:
  LiveLevel level_;
  double pole_, shift_, given_ = 0;
  Buffer<Pool> pools_;
};

}  // namespace detail

/// For one thread at a time. Its memory does not grow with the recording.
class Stream {
 public:
  /// In seconds. On the long side of the indicators, since one pole must stand for the rise too.
  static constexpr double usual_decay = 0.9;

  /// One decay, in seconds, for each cell. `delay` is in frames.
  Stream(const Vector& decays, double rate, Index delay = 2) : delay_(delay) {
    require(decays.size() > 0, "cells must be at least 1, got 0");
    require_positive("rate", rate);
    require(delay >= 0, "delay must be at least 0, got ", delay);
    for (const double decay : decays) {
      require_positive("decay", decay);
      cells_.emplace_back(rate, decay);
    }
  }
  Stream(Index cells, double rate, Index delay = 2)
      : Stream(Vector::Constant(std::max<Index>(cells, 0), usual_decay), rate, delay) {}

  /// Takes one column a cell, with NaN for a gap. Returns the frames that are now `delay` frames
  /// old, likewise. Frames that are refused leave the stream as it was.
  Matrix push(const Eigen::Ref<const Matrix>& frames) {
    require(frames.cols() == length(cells_), "frames must have ", cells_.size(), " cells, got ",
            frames.cols());
    require(!frames.array().isInf().any(), "frames must be finite or NaN, got an infinity");
    Matrix activity(std::max<Index>(taken_ + frames.rows() - delay_ - given_, 0), frames.cols());
    for (Index k = 0; k < frames.cols(); ++k) {
      for (Index n = 0, ready = 0; n < frames.rows(); ++n) {
        cells_[k].add(taken_ + n, frames(n, k));
        if (taken_ + n - delay_ < given_ + ready) continue;
        activity(ready, k) = cells_[k].give(given_ + ready);
        ++ready;
      }
    }
    taken_ += frames.rows(), given_ += activity.rows();
    return activity;
  }

  /// The frames that push() has not yet returned. More may be pushed afterwards.
  Matrix flush() {
    Matrix activity(taken_ - given_, length(cells_));
    for (Index k = 0; k < activity.cols(); ++k) {
      for (Index n = 0; n < activity.rows(); ++n) activity(n, k) = cells_[k].give(given_ + n);
    }
    given_ = taken_;
    return activity;
  }

 private:
  std::vector<detail::LiveCell> cells_;
  Index delay_, taken_ = 0, given_ = 0;
};

}  // namespace maxsparse::calcium
