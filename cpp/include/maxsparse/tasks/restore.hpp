// Recovers the signal s of y = H·s + noise, where s is sparse in a frame or in itself.
#pragma once

#include "maxsparse/estimate/denoising_lam.hpp"
#include "maxsparse/operators/matrix.hpp"
#include "maxsparse/tasks/task.hpp"

namespace maxsparse {

class RestoreTask final : public Task {
 public:
  /// `frame` may be null.
  RestoreTask(OperatorPtr H, OperatorPtr frame, AnyMethod method)
      : Task(model_of(H, frame), std::move(method), true),
        H_(std::move(H)),
        frame_(std::move(frame)) {}

 private:
  static Model model_of(const OperatorPtr& H, const OperatorPtr& frame) {
    using namespace operators;
    const Index size = operand(H).unfolded();
    if (frame) return Model({frame}, H);
    // Without a frame in between, a matrix keeps its own solvers.
    const Operator* own = &underlying(*H);
    const bool is_matrix = dynamic_cast<const ExplicitMatrix*>(own) != nullptr ||
                           dynamic_cast<const ComplexPair*>(own) != nullptr;
    if (is_matrix || H->is_folded()) return Model({H});
    return Model({for_signals_of(*H, std::make_shared<Identity>(size))}, H);
  }

  /// By the frame's own norms: those of H·frame would leave what H blurs away unpenalised.
  Vector l1_lam_per_sigma() override {
    if (!frame_) return sigmas_per_lam * column_norms(*H_);
    const double gain = restoring_sigmas(method()) * typical_norm(column_norms(*H_));
    return without_coarse_bands(*frame_, gain * column_norms(*frame_));
  }
  NoiseEstimate noise_level(const Observed& data, const FitOptions& options) override {
    return noise_through(*H_, frame_, data, options);
  }
  Vector signal_of(const Solution& solution) override {
    return frame_ ? Task::signal_of(solution) : solution.x;
  }

  OperatorPtr H_, frame_;
};

inline Solution restore(const ConstVectorRef& y, Operator& H, Operator& frame,
                        const AnyMethod& method = Lasso{}, const TaskOptions& options = {}) {
  return RestoreTask(borrowed(H), borrowed(frame), method)(y, options);
}

inline Solution restore(const ConstVectorRef& y, Operator& H, const AnyMethod& method = Lasso{},
                        const TaskOptions& options = {}) {
  return RestoreTask(borrowed(H), nullptr, method)(y, options);
}

}  // namespace maxsparse
