// Welch's estimate of a power spectrum, scaled so that white noise of variance σ² gives σ².
#pragma once

#include "maxsparse/fft/spectrum.hpp"

namespace maxsparse {

class WelchSpectrum {
 public:
  /// Hann windows of `window` samples, in transforms of the even length `transform` ≥ `window`.
  WelchSpectrum(Index window, Index transform)
      : window_(window),
        frame_(Vector::Zero(transform)),
        fft_(transform),
        spectrum_(2 * fft_.bins()) {
    for (Index n = 0; n < window; ++n) {
      window_[n] =
          std::pow(std::sin(pi * (static_cast<double>(n) + 0.5) / static_cast<double>(window)), 2);
    }
    window_.normalize();
  }

  [[nodiscard]] Index bins() const { return fft_.bins(); }

  /// The mean over half-overlapping windows of y, less its mean. y is at least one window long.
  Vector operator()(const Vector& y) {
    const Index size = window_.size(), slack = y.size() - size;
    const Index hops = (2 * slack + size - 1) / size;
    const double mean = y.mean();
    Vector power = Vector::Zero(bins());
    frame_.setZero();
    for (Index hop = 0; hop <= hops; ++hop) {
      if (hop % 1024 == 0) interruption_point();
      const Index start = hop == 0 ? 0 : hop * slack / hops;
      frame_.head(size) = (y.segment(start, size).array() - mean) * window_.array();
      power += power_of(fft_, frame_, spectrum_);
    }
    return power / static_cast<double>(hops + 1);
  }

  /// What the estimate averages to, leakage included, for a process with this autocorrelation.
  Vector expected(const Vector& autocorrelation) {
    const Index size = window_.size();
    frame_.setZero();
    for (Index lag = 0; lag < std::min(size, autocorrelation.size()); ++lag) {
      const double overlap = window_.head(size - lag).dot(window_.tail(size - lag));
      frame_[lag] = (lag == 0 ? 1 : 2) * overlap * autocorrelation[lag];
    }
    fft_.analyse(frame_.data(), spectrum_.data(), 1);
    return spectrum_.head(bins()).cwiseMax(0);
  }

  /// The even signal whose transform is `amplitude`, from lag 0 on.
  Vector zero_phase(const Vector& amplitude) {
    spectrum_.setZero();
    spectrum_.head(bins()) = amplitude;
    fft_.synthesise(spectrum_.data(), frame_.data(), 1 / static_cast<double>(frame_.size()));
    return frame_.head(bins());
  }

 private:
  Vector window_, frame_;
  RealFft fft_;
  Vector spectrum_;
};

}  // namespace maxsparse
