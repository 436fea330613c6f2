// The noise inside the kernel's band, for data whose spectrum shows no white floor. λ is lowered
// along the L1 path, with a least-squares fit on each support, while the support stays sparse:
//
//   1. If λ gets down to the floor's value, the floor gives it.
//   2. If not, but a fit on the way explained most of the energy with λ at about three deviations
//      of Hᵀ·residual, that residual measures it.
//   3. Otherwise signal and noise have one spectrum and one distribution, as in a seismic stack,
//      and no measurement separates them. By convention the noise is what is left when the spikes
//      explain 85% of the energy.
#pragma once

#include "maxsparse/estimate/lam.hpp"
#include "maxsparse/fft/spectrum.hpp"
#include "maxsparse/problem/banded.hpp"

namespace maxsparse {

/// A few spikes explain 85% of a slow decay's energy, whatever the noise.
inline bool is_slow_decay(const TraceProblem& problem) {
  const Kernel& kernel = problem.H.kernel();
  const auto has_sign = [&taps = kernel.taps()](double sign) {
    return std::all_of(taps.data(), taps.data() + taps.size(),
                       [=](double h) { return sign * h >= 0; });
  };
  return RecursiveGram::serves(kernel) && problem.gram.fine().reach > 64 &&
         (has_sign(1) || has_sign(-1));
}

/// For one kernel.
class NoiseAlongPath {
 public:
  struct Found {
    double lam;
    bool is_convention = false;
    double density = 0;  ///< Of the fit whose residual gave it.
  };

  /// `live` counts the samples outside mutes and gaps. It changes x and λ.
  MAXSPARSE_RARE Found operator()(TraceProblem& problem, double live, double floor_lam,
                                  bool is_filtered) {
    if (response_.size() == 0) response_ = power_response(problem.H.kernel().taps());
    const double lam_max = problem.lam_max();
    floor_lam = std::max(floor_lam, 1e-6 * lam_max);  // Noise-free data still need a λ.
    // A band-limited trace holds no more numbers than its band has frequencies. A slow decay
    // has a narrow band, but its sharp onset still tells close spikes apart.
    const double band = mean_over_band(
        [least = 1e-4 * largest_magnitude(response_)](double h) { return h > least; });
    const double densest = is_slow_decay(problem) ? 0.25 : std::min(0.25, 0.6 * band);
    double conventional = 0, measured = 0, density = 0;
    for (PathPoint last{lam_max}; last.lam > floor_lam;) {
      const double next = std::clamp(last.residual_lam, last.lam / 8, 0.55 * last.lam);
      const PathPoint point = evaluate(problem, std::max(next, floor_lam), live);
      const auto crossing = [&](double PathPoint::* field, double level) {
        const double share = (level - last.*field) / (point.*field - last.*field);
        return last.lam * std::pow(point.lam / last.lam, std::min(share, 1.0));
      };
      if (conventional == 0 && point.explained >= conventional_share) {
        conventional = crossing(&PathPoint::explained, conventional_share);
      }
      // Any handful of spikes is sparse, however short the trace or narrow the band.
      const double limit = std::max(densest, std::min(0.25, 8 / live));
      if (point.density > limit) {
        if (measured > 0) return {std::max(measured, floor_lam), false, density};
        return {std::max(conventional, crossing(&PathPoint::density, limit)), true};
      }
      if (point.explained >= most_of_the_energy && point.residual_lam <= 1.1 * point.lam) {
        measured = point.residual_lam, density = point.density;
      }
      // Small λ is dear. Half-way to the limit, a residual this large will not shrink in time.
      const bool is_hopeless = point.density > limit / 2 && point.residual_lam > 1.45 * point.lam;
      if (is_hopeless && conventional > 0 && (is_filtered || floor_lam < 0.02 * point.lam)) {
        return {measured > 0 ? measured : conventional, measured == 0, density};
      }
      last = point;
    }
    // The floor is the more precise figure, but a filter's slope or a slow decay can drag it down.
    return {(is_filtered || is_slow_decay(problem)) && measured > 1.15 * floor_lam ? measured
                                                                                   : floor_lam};
  }

 private:
  static constexpr double conventional_share = 0.85;
  static constexpr double most_of_the_energy = 0.8;

  struct PathPoint {
    double lam = 0;
    double density = 0;  ///< Spikes per live sample.
    double explained = 0;
    double residual_lam = infinity;  ///< Three deviations of Hᵀ·residual.
  };

  PathPoint evaluate(TraceProblem& problem, double lam, double live) {
    problem.lam.setConstant(lam);
    problem.solve(Concavity::l1, Solver::working_set, lam, {1e-2, 200});
    PathPoint point{lam, static_cast<double>(count_non_zeros(problem.x)) / live};
    saved_x_ = problem.x;
    saved_residual_ = problem.residual;
    problem.refit(1e-3 * lam);
    point.explained = 1 - squared_norm(problem.residual) / squared_norm(problem.y);
    problem.H.adjoint(problem.residual, problem.x);
    point.residual_lam = sigmas_per_lam * std::sqrt(squared_norm(problem.x)) /
                         std::sqrt(live * unfitted_share(point.density));
    problem.x.swap(saved_x_);
    problem.residual.swap(saved_residual_);
    return point;
  }

  /// The share of the noise power in Hᵀy that survives a fit with this many spikes per sample. The
  /// fit absorbs a part |H|²/(|H|² + ν) of each frequency, with ν such that the parts add up to the
  /// number of spikes.
  [[nodiscard]] double unfitted_share(double density) const {
    double low = 1e-12 * largest_magnitude(response_), high = 1e6 * largest_magnitude(response_);
    for (int halving = 0; halving < 12; ++halving) {
      const double nu = std::sqrt(low) * std::sqrt(high);
      (mean_over_band([=](double h) { return h / (h + nu); }) > density ? low : high) = nu;
    }
    return mean_over_band([=](double h) { return h * (high / (h + high)); }) /
           mean_over_band([](double h) { return h; });
  }

  template <class Function>
  [[nodiscard]] double mean_over_band(const Function& of_power) const {
    double sum = 0;
    for (const double power : response_) sum += of_power(power);
    return sum / static_cast<double>(response_.size());
  }

  Vector response_;  ///< |H|²
  Vector saved_x_, saved_residual_;
};

}  // namespace maxsparse
