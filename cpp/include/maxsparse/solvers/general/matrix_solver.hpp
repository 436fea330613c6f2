// MatrixLasso as one of the general solvers, under a Monitor.
#pragma once

#include "maxsparse/solvers/general/entry.hpp"
#include "maxsparse/solvers/general/matrix_lasso.hpp"

namespace maxsparse {

namespace needs {
inline const char* l1_on_columns(const Operator& A, const Regulariser& g) {
  return g.penalty.is_l1 && dynamic_cast<const operators::ExplicitMatrix*>(&A) != nullptr
             ? nullptr
             : "L1 and a real dense or sparse matrix";
}
}  // namespace needs

/// Of a system whose A is an explicit matrix.
inline LassoWorkspace& workspace_of(LinearSystem& system) {
  if (!system.lassos) system.lassos = lasso_workspace(system.A);
  return *system.lassos;
}

/// λ of each column of a matrix.
inline Vector weights_of(const Regulariser& g, Index cols) {
  Vector lam(cols);
  for (const Block& block : g.coordinates.blocks())
    std::copy_n(g.lam[block], block.count, &lam[block.first]);
  return lam;
}

inline void run_matrix_lasso(const Minimisation& task) {
  MatrixLasso& lasso = workspace_of(task.system).outer;
  const Vector lam = weights_of(task.g, task.x.size());
  const double tol = task.monitor.stop.tol;
  lasso.begin(task.system.y, {{lam.data(), true}, task.g.nonneg, task.g.unit}, task.x);
  task.monitor.begin();
  while (true) {
    const double worst = lasso.measure(task.x);
    const auto standing = [&] { return Standing{lasso.cost(task.x), worst}; };
    task.system.products += 2;
    if (task.monitor.finished(task.x, worst <= tol || lasso.is_stalled() ? 0 : infinity, standing))
      return;
    lasso.improve(task.x, tol);
  }
}

template <>
inline constexpr SolverEntry solver_entry<Solver::working_set>{"working-set", needs::l1_on_columns,
                                                               run_matrix_lasso};

}  // namespace maxsparse
