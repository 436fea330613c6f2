// The options of solve, path, denoise, restore and separate. They mirror the Python keywords.
#pragma once

#include "maxsparse/estimate/constraint.hpp"
#include "maxsparse/estimate/shrink_thresholds.hpp"
#include "maxsparse/methods/refit.hpp"
#include "maxsparse/solvers/general/monitor.hpp"

namespace maxsparse {

/// λ follows from the noise level, by the task's own rule.
struct Automatic {};

/// A Parameter is a number, or has one value for each coefficient of the full vector.
using Lam = std::variant<Automatic, Parameter, Discrepancy, Budget, Thresholds>;

struct TaskOptions {
  Lam lam = Automatic{};
  std::optional<double> sigma;  ///< The noise level; estimated from y if it is needed.
  bool nonneg = false;
  bool omit_nan = false;  ///< Whether a NaN in y is a gap, rather than an error.
  Refit refit = Refit::none;
  Vector x0;  ///< The start, as the operator stores its coefficients. Empty means zero.
  /// Without it, solve and path take 1e-6, and the others stop when the signal has settled.
  std::optional<double> tol;
  std::optional<Index> max_iter;  ///< By default default_max_iter().
  Watching watching;
};

/// Small problems have cheap iterations, and get more of them.
inline Index default_max_iter(Index coefficients) { return coefficients <= 10000 ? 100000 : 10000; }

}  // namespace maxsparse
