// λ from the noise level.
#pragma once

#include "maxsparse/methods/method.hpp"

namespace maxsparse {

/// L1's λ for a column of norm 1, in deviations of the noise, which alone hardly ever passes it.
inline constexpr double sigmas_per_lam = 3;

/// How a method's λ relates to the data.
struct LamRule {
  double factor = sigmas_per_lam;  ///< λ for σ = 1 and a column of norm 1; zero if it reads no λ.
  double degree = 1;  ///< Scaling y by s scales the answer by s if λ is scaled by s to this power.
  bool has_penalty = true;  ///< Whether the cost is the misfit plus λ times a fixed function of x.

  /// λ for noise of deviation σ and a column of this norm.
  [[nodiscard]] double for_noise(double sigma, double norm) const {
    if (degree == 1) return factor * norm * sigma;
    return factor * std::pow(sigma, degree) * std::pow(norm, 2 - degree);
  }

  /// A λ at which x is about zero, from L1's. `energy()` is the strongest column's.
  template <class Energy>
  [[nodiscard]] double emptying(double l1_lam_max, const Energy& energy) const {
    if (degree == 1 || l1_lam_max == 0) return l1_lam_max;
    return l1_lam_max * std::pow(l1_lam_max / energy(), degree - 1);
  }
};

template <class Kind>
LamRule lam_rule([[maybe_unused]] const Kind& method) {
  if constexpr (std::is_same_v<Kind, SBR>) return {price_per_variance, 2};
  if constexpr (std::is_same_v<Kind, AIHT>) return {0, 1, false};
  if constexpr (std::is_same_v<Kind, ISD>) return {sigmas_per_lam, 1, false};
  // A threshold of three deviations takes the factor 3 at p = 1 and 4.5 at p = 0.
  if constexpr (std::is_base_of_v<Reweighted, Kind>) return {4.5 - 1.5 * method.p, 2 - method.p};
  return {};
}

}  // namespace maxsparse
