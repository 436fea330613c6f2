// The noise level under any operator, from what a sparse fit leaves.
#pragma once

#include "maxsparse/estimate/atoms.hpp"
#include "maxsparse/methods/fit.hpp"

namespace maxsparse {

/// Finds σ from above: an L1 fit at the present σ gives a better one, through improve(fit, σ).
inline double descend_to_noise(const Observed& data, const Parameter& lam_per_sigma,
                               const FitOptions& options,
                               const std::function<double(const Solution&, double)>& improve) {
  constexpr int most_rounds = 30;
  constexpr double fastest_fall = 4;  // A fit at too small a λ would take in the noise.
  constexpr double settled = 0.95;
  const auto count = static_cast<double>(data.count);
  const Index samples = data.model.whole->output().count;
  double sigma = data.y.norm() / std::sqrt(count), variance = sigma * sigma;
  for (Index first = 0; first < data.y.size(); first += samples) {
    variance -= std::pow(data.y.segment(first, samples).sum() / count, 2);
  }
  // Noise-free data still need a λ: one of zero fills no gap.
  const double floor = std::max(1e-3 * std::sqrt(std::max(variance, 0.0)), 1e-6 * sigma);
  Solution last;
  for (int round = 0; round < most_rounds && sigma > floor; ++round) {
    last = fit(data, scaled(sigma, lam_per_sigma), Lasso{}, options, std::move(last.x));
    const double before = sigma;
    sigma = std::max({improve(last, sigma), before / fastest_fall, floor});
    if (sigma > settled * before) break;
  }
  return sigma;
}

/// σ, from what least squares on the support of L1 leaves, per degree of freedom.
inline NoiseEstimate noise_from_residual(const Observed& data, const Parameter& lam_per_sigma,
                                         const FitOptions& options) {
  const auto improve = [&](const Solution& solution, double sigma) {
    const double freedom = static_cast<double>(data.count) - count_non_zeros(*data.A, solution.x);
    return freedom > 0 ? data.residual_norm(solution.fit) / std::sqrt(freedom) : sigma;
  };
  // A lower λ lets the first spikes in while σ is still far too high. It also lets some noise in,
  // so the last fit is at the full λ, and may raise σ by a limited factor.
  constexpr double lowered = 0.8, most_raised = 1.5;
  constexpr Index enough_for_support = 100;
  const FitOptions rough = options.rough(enough_for_support, Refit::least_squares);
  const double sigma = descend_to_noise(data, scaled(lowered, lam_per_sigma), rough, improve);
  const Solution last = fit(data, scaled(sigma, lam_per_sigma), Lasso{}, rough);
  return {std::clamp(improve(last, sigma), sigma, most_raised * sigma)};
}

}  // namespace maxsparse
