// λ for a signal that is only nearly sparse in its frame.
#pragma once

#include "maxsparse/methods/any_method.hpp"

namespace maxsparse {

/// λ in deviations of a coefficient's noise, about where the signal's error is least. That is lower
/// for a method that shrinks what it keeps.
inline double denoising_sigmas(const AnyMethod& method) {
  constexpr double l1 = 1.3, milder_than_l1 = 2, nearly_unbiased = 2.4;
  constexpr double soft_rule = 1.25, hard_rule = 2.75, rule_between = 1.75;
  if (const auto* shrink = std::get_if<Shrink>(&method)) {
    const Rule rule = shrink->rule.rule();
    return rule == Rule::soft ? soft_rule : rule == Rule::hard ? hard_rule : rule_between;
  }
  if (std::holds_alternative<Lasso>(method)) return l1;
  const bool is_milder = std::holds_alternative<Penalized>(method) ||
                         std::holds_alternative<MUSR>(method) ||
                         std::holds_alternative<IPS>(method);
  return is_milder ? milder_than_l1 : nearly_unbiased;
}

/// The same through a measurement, which has already removed some of the noise with the detail.
inline double restoring_sigmas(const AnyMethod& method) { return 0.75 * denoising_sigmas(method); }

}  // namespace maxsparse
