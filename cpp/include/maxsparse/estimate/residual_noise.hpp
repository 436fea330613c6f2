// The noise level under any operator, from what a sparse fit leaves.
#pragma once

#include "maxsparse/estimate/atoms.hpp"
#include "maxsparse/estimate/lam.hpp"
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

namespace detail {

/// Least-squares fits on supports that L1 chooses, and the σ that each leaves.
struct ResidualRule {
  static constexpr Index enough_for_support = 100;
  static constexpr double lowest_threshold = 2.4;

  [[nodiscard]] double rows() const { return static_cast<double>(data.count); }
  [[nodiscard]] double columns() const { return static_cast<double>(data.model.whole->unfolded()); }
  [[nodiscard]] double freedom(const Solution& own) const {
    return rows() - count_non_zeros(*data.A, own.x);
  }
  [[nodiscard]] double sigma_of(const Solution& own, double otherwise) const {
    return freedom(own) > 0 ? data.residual_norm(own.fit) / std::sqrt(freedom(own)) : otherwise;
  }

  /// λ for the descent, in deviations. A low one lets the first spikes in while σ is still far too
  /// high. But each column that noise gets past t deviations takes about t² + 2 variances out of
  /// the residual, and if that is too much of it, σ and λ chase each other to zero.
  [[nodiscard]] double descent_threshold() const {
    constexpr double most_taken = 0.4;
    double t = lowest_threshold;
    while (columns() * std::erfc(t / std::sqrt(2.0)) * (t * t + 2) > most_taken * rows()) t += 0.05;
    return t;
  }

  /// The noise that a fit has taken in is missing from its residual. So this drops the spikes that
  /// the best of all the columns could reach on noise alone, until none is left.
  [[nodiscard]] Solution without_chance_spikes(Solution own) const {
    constexpr int most_rounds = 6;
    constexpr double nearly_free = 0.1;  // Of λ, on the spikes that stay.
    const Stream per_sigma = lam_per_sigma.stream();
    for (int round = 0; round < most_rounds && freedom(own) > 0; ++round) {
      const double sigma = sigma_of(own, 0);
      // √(2·ln columns) deviations, and more if few rows are left to measure σ by.
      const double exponent = std::min(2 * std::log(columns()) / freedom(own), 1.0);
      const double chance =
          std::max(sigmas_per_lam, std::sqrt(freedom(own) * std::expm1(exponent)));
      Vector lam = magnitudes_of(*data.model.whole, own.x);
      double dropped = 0;
      for (Index n = 0; n < lam.size(); ++n) {
        const bool stays =
            per_sigma[n] == 0 || lam[n] * per_sigma[n] > sigmas_per_lam * chance * sigma;
        dropped += lam[n] != 0 && !stays;
        lam[n] = stays ? nearly_free * sigma * per_sigma[n] : infinity;
      }
      if (dropped == 0) break;
      Solution next = fit(data, lam, Lasso{}, options);
      // Similar columns share one spike, which matters though its parts are small.
      const double rise = std::pow(data.residual_norm(next.fit), 2) - sigma * sigma * freedom(own);
      if (rise > dropped * std::pow(chance * sigma, 2)) break;
      own = std::move(next);
    }
    return own;
  }

  /// Finds σ from above. Among very many columns the descent can still run past it, so there the
  /// best fit on the way counts, at a price of ln(columns) a spike (the extended BIC).
  [[nodiscard]] double descend() const {
    const double threshold = descent_threshold();
    double least_score = infinity, best = 0;
    const auto improve = [&](const Solution& own, double sigma) {
      if (threshold > lowest_threshold && 2 * freedom(own) > rows()) {
        const Solution sure = without_chance_spikes(own);
        const double left = sigma_of(sure, sigma);
        const double score =
            rows() * std::log(left) + (rows() - freedom(sure)) * std::log(columns());
        if (score < least_score) least_score = score, best = left;
      }
      return sigma_of(own, sigma);
    };
    const double last =
        descend_to_noise(data, scaled(threshold / sigmas_per_lam, lam_per_sigma), options, improve);
    return std::max(best, last);
  }

  /// With rows to spare, a fit by all the columns leaves noise alone, however dense x is. The bound
  /// is three standard errors above that estimate.
  [[nodiscard]] std::pair<double, double> of_full_fit(double sigma, Vector start) const {
    constexpr double fewest_spare = 5, least_share = 0.1, hardly_any = 1e-3;
    const double spare = rows() - columns();
    if (spare < std::max(fewest_spare, least_share * rows())) return {infinity, infinity};
    const Solution full =
        fit(data, scaled(hardly_any * sigma, lam_per_sigma), Lasso{}, options, std::move(start));
    const double own = data.residual_norm(full.fit) / std::sqrt(spare);
    return {own, own * (1 + 3 / std::sqrt(2 * spare))};
  }

  const Observed& data;
  const Parameter& lam_per_sigma;
  FitOptions options;
};

}  // namespace detail

/// σ, from what least squares on the support of L1 leaves, per degree of freedom.
inline NoiseEstimate noise_from_residual(const Observed& data, const Parameter& lam_per_sigma,
                                         const FitOptions& options) {
  using detail::ResidualRule;
  const ResidualRule rule{data, lam_per_sigma,
                          options.rough(ResidualRule::enough_for_support, Refit::least_squares)};
  const double low = rule.descend();
  if (low == 0) return {};
  // The descent has let some noise in, so the last fit is at the full λ.
  const double factor = std::max(1.0, rule.descent_threshold() / sigmas_per_lam);
  const Solution last = fit(data, scaled(factor * low, lam_per_sigma), Lasso{}, rule.options);
  // Chance explains two standard errors. Small spikes that would add more are a dense signal's.
  const double by_chance = 1 + std::sqrt(2 / std::max(rule.freedom(last), 1.0));
  const double left = std::min(rule.sigma_of(rule.without_chance_spikes(last), low),
                               by_chance * rule.sigma_of(last, low));
  constexpr double most_raised = 1.5;
  const double sigma = std::clamp(left, low, most_raised * low);
  const auto [full, bound] = rule.of_full_fit(sigma, last.x);
  constexpr double of_the_estimate = 1e-3;  // Noise-free data still need a λ.
  if (sigma > bound && left > bound) return {std::max(full, of_the_estimate * sigma)};
  // A fit that uses up most of the rows could have taken in any noise, unless there is none.
  const bool is_crowded = 2 * rule.freedom(last) < rule.rows() && full == infinity;
  return {sigma, is_crowded && (left >= low / 2 || rule.freedom(last) <= 0)};
}

}  // namespace maxsparse
