// From reflectivity r[t] = ½(ln Z[t] − ln Z[t − 1]) to the impedance Z.
//
// I = 2·cumsum(r) is ln Z, but the data hold nothing of its trend. So what lies below 5 Hz is taken
// out, by the cosine transform, in which a trend does not wrap round. A background stands for that
// part: Z = background·exp(I).
#pragma once

#include "maxsparse/operators/dct.hpp"

namespace maxsparse::seismic {

/// In Hz: about where recorded signal ends, and a model from wells or velocities takes over.
inline constexpr double crossover = 5;

/// Each thread needs its own.
class Integrator {
 public:
  /// The sums that fit I to ln(background) where both are known.
  struct Overlap {
    double ours = 0, theirs = 0, product = 0;
    double square = 0, count = 0;  ///< Of I itself, over all samples.
  };

  Integrator(Index size, double dt)
      : dct_(Extent(size)), trend_(size), shared_(size), trace_(size), cosines_(size) {
    constexpr double half_width = 2;  // Hz on either side of the crossover.
    for (Index k = 0; k < size; ++k) {
      const double f = static_cast<double>(k) / (2 * static_cast<double>(size) * dt);
      trend_[k] = 1 / (1 + std::pow(f / crossover, 8));
      shared_[k] = std::abs(f - crossover) < half_width ? f : 0;  // f evens out I's red spectrum.
    }
  }

  /// I, less its trend.
  void relative(const double* reflectivity, double* out) {
    transform(reflectivity);
    for (Index k = 0; k < cosines_.size(); ++k) cosines_[k] *= 1 - trend_[k];
    dct_.forward(cosines_.data(), out);
  }

  /// Adds one trace. Where the background is zero, as it may be in a mute, it is held.
  void compare(const double* reflectivity, const double* background, Overlap& sums) {
    const Index size = trace_.size();
    Vector known(size);
    const double* first =
        std::find_if(background, background + size, [](double z) { return z > 0; });
    double held = 0;
    for (Index t = 0; t < size; ++t) {
      trace_[t] = held = background[t] > 0 ? std::log(background[t] / *first) : held;
    }
    dct_.adjoint(trace_.data(), known.data());
    transform(reflectivity);
    for (Index k = 0; k < size; ++k) {
      const double ours = shared_[k] * trend_[k] * cosines_[k], theirs = shared_[k] * known[k];
      const double kept = (1 - trend_[k]) * cosines_[k];
      sums.ours += ours * ours, sums.theirs += theirs * theirs, sums.product += ours * theirs;
      sums.square += kept * kept, sums.count += 1;
    }
  }

 private:
  void transform(const double* reflectivity) {
    double sum = 0;
    for (Index t = 0; t < trace_.size(); ++t) trace_[t] = sum += 2 * reflectivity[t];
    dct_.adjoint(trace_.data(), cosines_.data());
  }

  operators::Dct dct_;
  Vector trend_, shared_, trace_, cosines_;
};

}  // namespace maxsparse::seismic
