// solve(A, y, lam, method): minimises ½‖y − Ax‖² + λ·penalty(x) for any operator, at a given λ.
#pragma once

#include "maxsparse/methods/any_method.hpp"
#include "maxsparse/methods/fit.hpp"
#include "maxsparse/operators/kernel_operator.hpp"
#include "maxsparse/tasks/deconvolve.hpp"

namespace maxsparse {

struct SolveOptions {
  bool nonneg = false;
  Refit refit = Refit::none;
  double sigma = 0;  ///< The noise level, from which Refit::swap takes the price of a spike.
  Vector x0;         ///< The start, as the operator stores its coefficients. Empty means zero.
  double tol = 1e-6;
  Index max_iter = 10000;  ///< For all the problems of a method together.
  Watching watching;
};

/// The kernel, if the run can take the banded form; else null. That form has no iterations over the
/// whole of x to record, so a watched run stays with the general one.
template <class Kind>
const Kernel* banded_form(const Model& model, const Kind& method, const FitOptions& options) {
  const Watching& watching = options.watching;
  const bool is_watched =
      watching.history || watching.callback || watching.signal || options.until_settled;
  return has_banded_form(method) && !is_watched ? operators::banded_kernel(*model.whole) : nullptr;
}

inline Solution fit_banded(Deconvolver deconvolver, const Observed& data, const Parameter& lam,
                           const FitOptions& given, Vector start) {
  Options options;
  if (lam.stream("lam", data.y.size()).varies) {
    options.lam_per_sample = view(lam.stream().data, lam.size());
  } else {
    options.lam = lam.stream()[0];
  }
  options.sigma = given.sigma, options.nonneg = given.nonneg, options.refit = given.refit;
  options.tol = given.stop.tol, options.max_iter = given.stop.max_iter;
  options.omit_nan = data.has_gaps();
  options.x0 = std::move(start);
  Solution solution;
  static_cast<Result&>(solution) = deconvolver(data.gapped(), options);
  solution.sigma.reset();
  return solution;
}

/// One run, in the form of the problem that suits it.
template <class Kind>
Solution solve_at(const Observed& data, const Parameter& lam, const Kind& method,
                  const FitOptions& options, Vector start) {
  if constexpr (is_one_of<Kind, Method>) {
    if (const Kernel* kernel = banded_form(data.model, method, options)) {
      Solution solution =
          fit_banded({*kernel, data.y.size(), method}, data, lam, options, std::move(start));
      if (!std::is_base_of_v<MSC, Kind>) solution.a.resize(0);
      return solution;
    }
  }
  return fit(data, lam, method, options, std::move(start));
}

/// `lam` is a number, or has one value for each coefficient of the full vector. Infinity holds a
/// coefficient at zero.
template <class Kind = Lasso>
Solution solve(Operator& A, const ConstVectorRef& y, const Parameter& lam, const Kind& method = {},
               const SolveOptions& options = {}) {
  if (options.refit == Refit::swap) require_non_negative("sigma", options.sigma);
  const Model model({borrowed(A)});
  const FitOptions own{{options.nonneg, {options.tol, options.max_iter}, options.watching},
                       options.refit,
                       options.refit == Refit::swap ? options.sigma : 0};
  return solve_at(Observed(model, y, false), lam, method, own, options.x0);
}

}  // namespace maxsparse
