// Tomography from few or noisy projections:
//
//   minimise ½‖y − Rx‖² + λ·TV(x) over x ≥ 0, zero outside the inscribed circle.
//
// RᵀR weighs coarse detail hundreds of times more than fine, which a gradient method pays for in
// steps. So this is Chambolle and Pock's primal-dual iteration with the dual's step S a ramp
// filter, as in filtered back-projection, which levels that out:
//
//   p ← (I + S)⁻¹(p + S(R(2x − x_before) − y)),     x ← prox of τλ·TV at x − τRᵀp.
#pragma once

#include "maxsparse/estimate/detail_noise.hpp"
#include "maxsparse/fields/samples.hpp"
#include "maxsparse/operators/norms.hpp"
#include "maxsparse/operators/radon.hpp"
#include "maxsparse/solvers/variation/grid.hpp"

namespace maxsparse::images {

/// R, in groups of angles that threads share. The groups depend on the size alone.
class Scanner : public Operator {
 public:
  Scanner(Index size, const ConstVectorRef& radians, Index threads)
      : Operator(radians.size() * size, size * size), threads_(threads) {
    constexpr Index worth_a_thread = Index{1} << 20, most_groups = 16;  // In pixels times angles.
    const Index angles = radians.size();
    const Index groups =
        std::clamp<Index>(angles * cols() / worth_a_thread, 1, std::min(angles, most_groups));
    for (Index g = 0; g < groups; ++g) {
      const Index first = g * angles / groups, count = (g + 1) * angles / groups - first;
      parts_.push_back({operators::Radon::inscribed(size, radians.segment(first, count)),
                        first * size, Vector(g > 0 ? cols() : 0)});
    }
  }

  void forward(const double* x, double* y) override {
    for_each_part([&](Part& part) { part.radon->forward(x, y + part.first); });
  }

  void adjoint(const double* y, double* x) override {
    for_each_part([&](Part& part) {
      part.radon->adjoint(y + part.first, part.first == 0 ? x : part.image.data());
    });
    for (const Part& part : parts_) combine(1, x, 1, part.image.data(), x, part.image.size());
  }

  /// One inside the circle, and zero outside.
  [[nodiscard]] Vector support(Index size) const {
    Vector inside = Vector::Zero(cols());
    for (Index r = 0; r < size; ++r) {
      const auto [left, count] = parts_[0].radon->seen(r);
      std::fill_n(&inside[r * size + left], count, 1.0);
    }
    return inside;
  }

 private:
  struct Part {
    std::unique_ptr<operators::Radon> radon;
    Index first;
    Vector image;
  };

  void for_each_part(const std::function<void(Part&)>& action) {
    parallel_for<MakeWorker>(length(parts_), threads_,
                             [&] { return [&](Index g) { action(parts_[g]); }; });
  }

  Index threads_;
  std::vector<Part> parts_;
};

/// A filter along each projection, close to the inverse of RRᵀ. At k cycles across the image, two
/// projections that lie θ apart overlap by about 1/(1 + (πk·sin θ)²), and the filter divides by the
/// sum of a projection's overlaps. For even angles that is a ramp, until they part and it levels
/// off.
class Ramp {
 public:
  Ramp(Operator& R, const Vector& radians)
      : size_(R.rows() / radians.size()),
        fft_(size_),
        gains_(Vector::Zero(radians.size() * fft_.bins())),
        spectrum_(2 * fft_.bins()) {
    const auto bins = static_cast<int>(fft_.bins());
    for (Index a = 0; a < radians.size(); ++a) {
      interruption_point();
      double* sums = &gains_[a * bins];
      for (const double other : radians) {
        const double apart = pi * std::sin(radians[a] - other);
        for (int k = 0; k < bins; ++k) sums[k] += 1 / (1 + (k * apart) * (k * apart));
      }
      for (int k = 0; k < bins; ++k) sums[k] = 1 / sums[k];
    }
    // These few steps fall short of the norm by less than the third that the iteration bears.
    constexpr Index lanczos_steps = 6;
    Vector projections(R.rows());
    const auto multiply = [&](const Vector& x, Vector& out) {
      R.forward(x.data(), projections.data());
      filter(gains_, projections);
      R.adjoint(projections.data(), out.data());
    };
    gains_ /= top_eigenvalue(multiply, R.cols(), lanczos_steps).value;
  }

  /// `factors` is laid out like the gains.
  void filter(const Vector& factors, Vector& projections) {
    const Index bins = fft_.bins();
    for (Index a = 0; a * size_ < projections.size(); ++a) {
      fft_.analyse(&projections[a * size_], spectrum_.data(), 1);
      for (Index k = 0; k < bins; ++k) {
        spectrum_[k] *= factors[a * bins + k], spectrum_[bins + k] *= factors[a * bins + k];
      }
      fft_.synthesise(spectrum_.data(), &projections[a * size_], 1 / static_cast<double>(size_));
    }
  }

  /// For each frequency of each projection, such that ‖RᵀSR‖ is about one.
  [[nodiscard]] const Vector& gains() const { return gains_; }

 private:
  Index size_;
  RealFft fft_;
  Vector gains_, spectrum_;
};

/// Every projection adds up to the mass of the image. A square sinogram in which the sums along
/// the other axis are the far steadier ones is transposed.
inline void require_projections(const Vector& y, Index size) {
  constexpr Index fewest = 8;
  if (size < fewest || y.size() != size * size) return;
  Vector of_angles = Vector::Zero(size), of_detectors = Vector::Zero(size);
  for (Index n = 0; n < y.size(); ++n) of_angles[n / size] += y[n], of_detectors[n % size] += y[n];
  const double mass = of_angles.mean();
  const auto scatter = [&](Vector& sums) {
    sums.array() -= mass;
    return std::sqrt(dot(sums, sums) / static_cast<double>(size));
  };
  require(scatter(of_angles) <= std::max(4 * scatter(of_detectors), 0.1 * std::abs(mass)),
          "sinogram must have a projection for each angle, all with one sum, but the sums agree "
          "along its other axis; transpose it");
}

/// λ over σ·√angles, which is about the noise in a pixel of Rᵀy. The best value rises with the
/// noise beside the image's mean slope; this fits phantoms and photographs from 12 to 90 angles.
inline double lam_factor_for(double noise_over_slope) {
  return std::clamp(0.13 * noise_over_slope, 0.2, 0.65);
}

inline Vector solve_scan(const Vector& y, const ConstVectorRef& degrees, double sigma,
                         const RecipeOptions& options) {
  // The first steps show the slope, and the rest come within 0.1 dB of the limit.
  constexpr Index first_steps = 14, steps = 36, prox_steps = 4;
  constexpr double first_lam_factor = 0.5;
  // τλ, the most that one step smooths, over the image's typical value. Half or twice does as well.
  constexpr double smoothing = 0.1;
  const Index angles = degrees.size(), size = y.size() / angles;
  const double noise = sigma * std::sqrt(angles);
  const double typical = std::sqrt(dot(y, y) / static_cast<double>(y.size() * size * size));
  double lam = first_lam_factor * noise;
  const double tau = smoothing * typical / lam;

  const Vector radians = degrees * (pi / 180);
  Scanner R(size, radians, options.threads);
  Ramp ramp(R, radians);
  Vector shares = ramp.gains();  // S(I + S)⁻¹
  for (double& share : shares) share /= share + tau;
  variation::GridProx prox({size, size}, true, R.support(size));
  Vector x = Vector::Zero(R.cols()), ahead = x, target = x;
  Vector dual = Vector::Zero(y.size()), change = dual;
  for (Index step = 0; step < steps; ++step) {
    if (step == first_steps) {
      const double slope = prox.slack(x).penalty / (tau * lam * static_cast<double>(x.size()));
      lam = noise * lam_factor_for(noise / static_cast<double>(angles) / slope);
    }
    R.forward(ahead.data(), change.data());
    combine(1, change, -1, y, change), combine(1, change, -1, dual, change);
    ramp.filter(shares, change);
    combine(1, dual, 1, change, dual);
    R.adjoint(dual.data(), target.data());
    combine(1, x, -tau, target, target);
    x.swap(ahead);
    prox.begin(tau * lam);
    prox.advance(target.data(), prox_steps, x);
    combine(2, x, -1, ahead, ahead);
    if (options.progress) options.progress(step + 1, steps);
  }
  return x;
}

/// `sinogram` holds one projection after another, for each angle in degrees. n detectors give an
/// image of n × n pixels, in row-major order, with the geometry of `Radon::inscribed`.
inline Vector reconstruct(const ConstVectorRef& sinogram, const ConstVectorRef& degrees,
                          const RecipeOptions& options = {}) {
  // As shares of the peak. Pixels only model the object, and clean data do not show by how much.
  constexpr double model_error = 2e-3, least_noise = 1e-4;
  check(options);
  const Index angles = degrees.size();
  require(angles > 0 && sinogram.size() > 0 && sinogram.size() % angles == 0,
          "sinogram must have one or more values for each of ", angles, " angles, got ",
          sinogram.size());
  require_finite("sinogram", sinogram), require_finite("angles", degrees);
  const Index size = sinogram.size() / angles;
  const double peak = sinogram.cwiseAbs().maxCoeff();
  if (peak == 0) return Vector::Zero(size * size);
  const Vector y = sinogram / peak;
  require_projections(y, size);
  const double sigma = options.sigma ? *options.sigma / peak
                                     : std::max(detail_noise(y, {angles, size}, 1), model_error);
  return solve_scan(y, degrees, std::clamp(sigma, least_noise, 1 / least_noise), options) * peak;
}

}  // namespace maxsparse::images
