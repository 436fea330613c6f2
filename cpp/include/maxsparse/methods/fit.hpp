// One run of a method on the general form of a problem, at a given λ.
#pragma once

#include "maxsparse/methods/lasso.hpp"
#include "maxsparse/methods/refit.hpp"
#include "maxsparse/problem/general.hpp"
#include "maxsparse/problem/model.hpp"

namespace maxsparse {

/// `x` is as the operator stores its coefficients; Coordinates::unfold gives the full vector.
struct Solution : Result {
  std::vector<Record> history;
  Vector signal;               ///< From denoise, restore and separate: that of each frame in turn.
  Vector lam_per_coefficient;  ///< λ as given or chosen, where it is not one number.
};

struct FitOptions : RunOptions {
  Refit refit = Refit::none;
  double sigma = 0;            ///< For Refit::swap.
  bool until_settled = false;  ///< Whether to stop as well when the frames' signals have settled.

  /// For a quick and unwatched look at the same problem.
  [[nodiscard]] FitOptions rough(Index max_iter, Refit kind = Refit::none) const {
    constexpr double tol = 1e-3;
    FitOptions options{{nonneg, {tol, max_iter}, {}}, kind, 0, true};
    options.watching.progress = watching.progress;
    return options;
  }
};

inline double largest(const Parameter& values) {
  return view(values.stream().data, values.size()).maxCoeff();
}

/// The fit covers the gaps too.
template <class Kind>
Solution fit(const Observed& data, const Parameter& lam, const Kind& method, FitOptions options,
             Vector start = {}) {
  if (options.until_settled) {
    options.watching.signal = [&](const Vector& x, Vector& out) { data.model.synthesise(x, out); };
  }
  GeneralProblem problem(*data.A, data.values(), lam, options, std::move(start));
  if (!data.has_gaps()) problem.system.lassos = data.model.lassos;
  run(problem, method);
  refit(problem, options.refit, options.sigma);
  Solution solution;
  static_cast<Convergence&>(solution) = problem.monitor.outcome;
  solution.stop = why_stopped(solution, options.stop.tol, problem.monitor.was_stopped());
  solution.cost = problem.cost;
  solution.lam = largest(lam);
  solution.fit.resize(data.y.size());
  data.model.whole->forward(problem.x.data(), solution.fit.data());
  solution.x = std::move(problem.x);
  solution.a = std::move(problem.a);
  solution.history = std::move(problem.monitor.history);
  return solution;
}

}  // namespace maxsparse
