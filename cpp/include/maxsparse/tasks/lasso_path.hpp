// The Lasso on an explicit matrix at given values of λ, with nothing watched and no refit. This is
// what solve and path come to most often, and it skips all that the general form would set up.
#pragma once

#include <functional>

#include "maxsparse/solvers/general/data_term.hpp"
#include "maxsparse/solvers/general/matrix_lasso.hpp"

namespace maxsparse {

struct LassoPathOptions {
  bool nonneg = false;
  Stopping stop{1e-6, 10000};
};

/// The fits of several answers in one pass over a dense A.
inline void fit_together(operators::ExplicitMatrix& A, std::vector<Result>& results) {
  constexpr Index band = 128, panel = 16;  // So many rows and columns stay in the first cache.
  std::vector<Index> used;
  for (Index n = 0; n < A.cols(); ++n) {
    if (std::any_of(results.begin(), results.end(), [n](const Result& r) { return r.x[n] != 0; }))
      used.push_back(n);
  }
  std::vector<operators::Column> columns;
  A.columns(used, columns);
  const Index count = length(used), triples = ceil_div(length(results), 3);
  std::vector<const double*> values(count);
  for (Index k = 0; k < count; ++k) values[k] = columns[k].values;
  Vector scales = Vector::Zero(3 * triples * count), spare = Vector::Zero(A.rows());
  std::vector<double*> fits(3 * triples, spare.data());
  for (Index j = 0; j < length(results); ++j) {
    fits[j] = results[j].fit.setZero(A.rows()).data();
    for (Index k = 0; k < count; ++k)
      scales[3 * (j / 3 * count + k) + j % 3] = results[j].x[used[k]];
  }
  for (Index first = 0; first < count; first += panel) {
    interruption_point();
    for (Index row = 0; row < A.rows(); row += band) {
      for (Index t = 0; t < triples; ++t) {
        add_to_three(
            &values[first], &scales[3 * (t * count + first)], std::min(panel, count - first),
            {fits[3 * t], fits[3 * t + 1], fits[3 * t + 2]}, row, std::min(row + band, A.rows()));
      }
    }
  }
}

/// Solves at each λ in turn, the first from x, which may be empty for zero, and each other from the
/// answer before it. Calls take(step, result) in order. A `lasso` that is used again for another y
/// keeps its Gram matrix.
inline void lasso_path(MatrixLasso& lasso, const ConstVectorRef& y,
                       const std::vector<const Parameter*>& lams, const LassoPathOptions& options,
                       Vector x, const std::function<void(Index, Result)>& take) {
  constexpr Index fitted_together = 12;
  operators::ExplicitMatrix& A = lasso.matrix();
  const Stopping stop = checked(options.stop);
  require_data(A, y);
  x = checked_start(A, std::move(x), options.nonneg);
  lasso.restart();
  if (length(lams) >= MatrixLasso::shortest_series) lasso.expect_series();
  const bool fits_later = lasso.is_whole() && lams.size() > 1;
  std::vector<Result> waiting;
  for (Index step = 0; step < length(lams); ++step) {
    const Stream lam = lams[step]->stream("lam", A.cols());
    Result result;
    static_cast<Convergence&>(result) = lasso.solve(y, {lam, options.nonneg}, stop, x);
    result.stop = why_stopped(result, stop.tol);
    result.lam = view(lam.data, lams[step]->size()).maxCoeff();
    result.x = x;
    if (!fits_later) {
      result.fit = lasso.fit(x), result.cost = lasso.cost(x);
      take(step, std::move(result));
      continue;
    }
    for (Index n = 0; n < x.size(); ++n) result.cost += x[n] != 0 ? lam[n] * std::abs(x[n]) : 0;
    waiting.push_back(std::move(result));
    if (length(waiting) < fitted_together && step + 1 < length(lams)) continue;
    fit_together(A, waiting);
    for (Index k = 0; k < length(waiting); ++k) {
      waiting[k].cost += (y - waiting[k].fit).squaredNorm() / 2;
      take(step + 1 - length(waiting) + k, std::move(waiting[k]));
    }
    waiting.clear();
  }
}

}  // namespace maxsparse
