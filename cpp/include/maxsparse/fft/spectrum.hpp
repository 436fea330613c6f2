// The power spectrum of a short signal.
#pragma once

#include "maxsparse/fft/real_fft.hpp"

namespace maxsparse {

/// |Xₖ|² for the bins of a real frame. `spectrum` is scratch space.
inline Vector power_of(RealFft& fft, const Vector& frame, Vector& spectrum) {
  spectrum.resize(2 * fft.bins());
  fft.analyse(frame.data(), spectrum.data(), 1);
  Vector power(fft.bins());
  const double *re = spectrum.data(), *im = re + power.size();
  for (Index k = 0; k < power.size(); ++k) power[k] = re[k] * re[k] + im[k] * im[k];
  return power;
}

/// |H|² at evenly spaced frequencies from zero to Nyquist, finely enough to resolve the taps.
MAXSPARSE_RARE inline Vector power_response(const Vector& taps) {
  Index transform = 128;
  while (transform < taps.size()) transform *= 2;
  Vector frame = Vector::Zero(transform);
  std::copy_n(taps.data(), taps.size(), frame.data());
  RealFft fft(transform);
  Vector spectrum;
  return power_of(fft, frame, spectrum);
}

}  // namespace maxsparse
