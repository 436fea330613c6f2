// Where the components are: sparse deconvolution of the binned run.
#pragma once

#include "maxsparse/fields/peaks/shape.hpp"
#include "maxsparse/tasks/deconvolve.hpp"

namespace maxsparse::peaks {

/// The area of the spikes at each bin, in signal × bins, that non-negative IMSC finds in `excess`,
/// for the usual shape at a width of `width` bins. λ is `threshold` times the `error` of each bin.
inline Vector sparse_areas(const Vector& excess, const Vector& error, double width,
                           double threshold) {
  constexpr Index before = 6, after = 12;
  const double sigma = width / sigmas_per_width;
  Vector taps(before + after);
  for (Index k = -before; k < after; ++k) {
    taps[k + before] = modified_gaussian(static_cast<double>(k), sigma, usual_ratio * sigma).value;
  }
  Options options;
  options.nonneg = true;
  options.lam_per_sample = threshold * taps.norm() * error;
  options.tol = 1e-3;  // The refit needs no more than a start.
  return deconvolve(excess, Kernel(taps / taps.sum(), before), IMSC{}, options).x;
}

}  // namespace maxsparse::peaks
