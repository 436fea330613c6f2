// What may follow any method, to take the bias out of its amplitudes.
#pragma once

#include "maxsparse/methods/sbr.hpp"

namespace maxsparse {

enum class Refit : std::uint8_t { none, least_squares, swap };

/// Refit::swap adds, drops and moves spikes at the price that noise of deviation σ sets.
inline void refit(Problem& problem, Refit kind, double sigma) {
  if (kind == Refit::least_squares) problem.refit();
  if (kind != Refit::swap) return;
  problem.begin_search(true);
  const Index size = problem.x.size(), most_changes = 1000 + 10 * size;  // Only a safeguard.
  Vector price = Vector::Constant(size, price_per_variance * sigma * sigma);
  for (const Index n : problem.held) price[n] = infinity;
  ReplacementSearch()(problem, price, true, most_changes);
}

}  // namespace maxsparse
