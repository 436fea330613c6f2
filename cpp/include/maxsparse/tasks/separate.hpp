// Splits y into parts that are each sparse in a frame of their own, and noise.
#pragma once

#include "maxsparse/tasks/task.hpp"

namespace maxsparse {

class SeparateTask final : public Task {
 public:
  SeparateTask(std::vector<OperatorPtr> frames, AnyMethod method)
      : Task(Model(std::move(frames)), std::move(method), true) {}

 private:
  Vector l1_lam_per_sigma() override {
    Operator& A = *model().whole;
    return without_coarse_bands(A, sigmas_per_lam * column_norms(A));
  }
};

inline Solution separate(const ConstVectorRef& y, const std::vector<OperatorPtr>& frames,
                         const AnyMethod& method = Lasso{}, const TaskOptions& options = {}) {
  return SeparateTask(frames, method)(y, options);
}

}  // namespace maxsparse
