// Changes to a kernel that are stated in frequency: a gain, a phase rotation, and attenuation.
// Frequencies are in cycles a sample, and time zero is the kernel's origin.
#pragma once

#include <functional>

#include "maxsparse/fft/real_fft.hpp"
#include "maxsparse/operators/varying_convolution.hpp"

namespace maxsparse {

/// A kernel's transform from zero to Nyquist, on a circle of at least `span` samples.
class KernelSpectrum {
 public:
  KernelSpectrum(const Kernel& kernel, Index span)
      : size_(fast_length(std::max(span, kernel.taps().size()), 64)),
        fft_(size_),
        circle_(Vector::Zero(size_)),
        parts_(2 * fft_.bins()) {
    for (Index k = 0; k < kernel.taps().size(); ++k) {
      circle_[wrapped(k - kernel.origin(), size_)] = kernel.taps()[k];
    }
    fft_.analyse(circle_.data(), parts_.data(), 1);
    for (Index k = 0; k < fft_.bins(); ++k) values.emplace_back(parts_[k], parts_[fft_.bins() + k]);
  }

  [[nodiscard]] double frequency(Index bin) const {
    return static_cast<double>(bin) / static_cast<double>(size_);
  }

  /// The centroid of the power spectrum.
  [[nodiscard]] double centre() const {
    double moment = 0, power = 0;
    for (Index k = 0; k < length(values); ++k) {
      moment += frequency(k) * std::norm(values[k]), power += std::norm(values[k]);
    }
    return std::max(moment / power, frequency(1));
  }

  /// The taps at the times −half … half.
  Vector taps(Index half) {
    const Index bins = length(values);
    for (Index k = 0; k < bins; ++k)
      parts_[k] = values[k].real(), parts_[bins + k] = values[k].imag();
    fft_.synthesise(parts_.data(), circle_.data(), 1 / static_cast<double>(size_));
    Vector middle(2 * half + 1);
    std::copy_n(circle_.data() + size_ - half, half, middle.data());
    std::copy_n(circle_.data(), half + 1, middle.data() + half);
    return middle;
  }

  std::vector<Complex> values;

 private:
  Index size_;
  RealFft fft_;
  Vector circle_, parts_;
};

/// The larger of the numbers of taps before and after the origin, and at least 1.
inline Index half_length(const Kernel& kernel) {
  return std::max<Index>({kernel.origin(), kernel.taps().size() - 1 - kernel.origin(), 1});
}

/// The kernel with its spectrum times factor(frequency), cut to the times −half … half.
inline Kernel filtered(const Kernel& kernel, Index half,
                       const std::function<Complex(double)>& factor) {
  KernelSpectrum spectrum(kernel, 16 * half);  // Long enough that the new tails do not wrap round.
  for (Index k = 0; k < length(spectrum.values); ++k) {
    spectrum.values[k] *= factor(spectrum.frequency(k));
  }
  return Kernel(spectrum.taps(half), half);
}

/// h·cos φ − Hilbert(h)·sin φ: the positive frequencies times exp(iφ). It has room for new tails.
inline Kernel rotated(const Kernel& kernel, double degrees) {
  if (degrees == 0) return kernel;
  const Complex turn = std::polar(1.0, degrees * pi / 180);
  return filtered(kernel, 2 * half_length(kernel), [turn](double) { return turn; });
}

/// The blur of `size` samples under a constant quality factor q, which may be infinite. The kernel
/// of sample t is the given one times exp(−πft/q), delayed by −t·ln(f/f₀)/(πq), with f₀ the
/// centroid of its power spectrum (Futterman's dispersion).
inline VaryingConvolution attenuated(const Kernel& kernel, Index size, double q) {
  if (q == infinity) return {kernel.taps(), kernel.origin(), size};
  // By the end of the trace an impulse has spread over about size/q samples, with a long tail.
  constexpr double tail = 8;
  const double spread = std::min(tail / q, 1.0) * static_cast<double>(size);
  const Index half = std::min(half_length(kernel) + static_cast<Index>(spread), size);
  require((2 * half + 1) * size <= BandMatrix::max_entries, "q must be larger for traces of ", size,
          " samples, got ", q, ": its wavelets pass the limit of 1 GiB");
  KernelSpectrum spectrum(kernel, 4 * half);
  const double centre = spectrum.centre();
  std::vector<Complex> per_sample;
  for (Index k = 0; k < length(spectrum.values); ++k) {
    const double f = spectrum.frequency(k);
    per_sample.push_back(
        std::polar(std::exp(-pi * f / q), k > 0 ? 2 * f * std::log(f / centre) / q : 0));
  }
  Matrix kernels(2 * half + 1, size);
  for (Index t = 0; t < size; ++t) {
    interruption_point();
    kernels.col(t) = spectrum.taps(half);
    for (Index k = 0; k < length(per_sample); ++k) spectrum.values[k] *= per_sample[k];
  }
  return {std::move(kernels), half, size};
}

}  // namespace maxsparse
