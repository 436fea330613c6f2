// The sparse x of y ≈ Ax, for any operator, with λ given, automatic or set by a constraint.
#pragma once

#include "maxsparse/tasks/task.hpp"

namespace maxsparse {

class SolveTask final : public Task {
 public:
  /// The parts of A stand side by side. Most A have one.
  SolveTask(std::vector<OperatorPtr> parts, AnyMethod method)
      : Task(Model(std::move(parts)), std::move(method), false) {}

 private:
  Vector l1_lam_per_sigma() override { return sigmas_per_lam * column_norms(*model().whole); }
};

inline Solution solve(Operator& A, const ConstVectorRef& y, const AnyMethod& method,
                      const TaskOptions& options) {
  return SolveTask({borrowed(A)}, method)(y, options);
}

/// solve() for each λ in turn, each from the answer before it. Falling λ is quickest.
inline std::vector<Solution> path(Operator& A, const ConstVectorRef& y,
                                  const std::vector<Lam>& lams, const AnyMethod& method = Lasso{},
                                  const TaskOptions& options = {}) {
  std::vector<Solution> solutions;
  const auto keep = [&](Index /*step*/, Solution own) { solutions.push_back(std::move(own)); };
  SolveTask({borrowed(A)}, method).path(y, lams, options, keep);
  return solutions;
}

}  // namespace maxsparse
