// Sparse deconvolution of complex traces, by the general solvers. A trace is all its real parts
// and then all its imaginary parts, and σ² is the mean of the noise's squared magnitude.
#pragma once

#include "maxsparse/operators/complex_kernel.hpp"
#include "maxsparse/tasks/task.hpp"

namespace maxsparse {

/// As SolveTask, but the automatic λ is that of deconvolve(): one number, 3σ‖h‖. A λ that fell with
/// the norms of the columns that an end cuts short would put huge spikes there.
class ComplexDeconvolveTask final : public Task {
 public:
  /// H is the convolution with a ComplexKernel, or a real one that is Unfolded.
  ComplexDeconvolveTask(const OperatorPtr& H, AnyMethod method)
      : Task(Model({H}), std::move(method), false) {}

 private:
  Vector l1_lam_per_sigma() override {
    const Vector norms = column_norms(*model().whole);
    return Vector::Constant(norms.size(), sigmas_per_lam * norms.maxCoeff());
  }
};

inline Solution deconvolve(const ConstVectorRef& y, const ComplexKernel& kernel,
                           const AnyMethod& method = Lasso{}, const TaskOptions& options = {}) {
  require(y.size() > 0 && y.size() % 2 == 0,
          "y must hold as many imaginary parts as real parts, got ", y.size(), " values");
  return ComplexDeconvolveTask(operators::convolution(kernel, y.size() / 2), method)(y, options);
}

}  // namespace maxsparse
