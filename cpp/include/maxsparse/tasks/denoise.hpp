// Removes white noise from a signal or an image that is sparse in a frame.
#pragma once

#include "maxsparse/estimate/denoising_lam.hpp"
#include "maxsparse/tasks/task.hpp"

namespace maxsparse {

class DenoiseTask final : public Task {
 public:
  DenoiseTask(const OperatorPtr& frame, AnyMethod method)
      : Task(Model({frame}), std::move(method), true) {}

 private:
  [[nodiscard]] Operator& frame() const { return *model().whole; }

  Vector l1_lam_per_sigma() override {
    return without_coarse_bands(frame(),
                                denoising_sigmas(method()) * column_norms(*thresholded_frame()));
  }
  Parameter lam_profile() override {
    return uniform_if_equal(without_coarse_bands(frame(), Vector::Ones(frame().unfolded())));
  }
  NoiseEstimate noise_level(const Observed& data, const FitOptions& options) override {
    return {noise_in_frame(model().whole, data.gapped(), options)};
  }
  Vector signal_of(const Solution& solution) override { return solution.fit; }
};

inline Solution denoise(const ConstVectorRef& y, Operator& frame, const AnyMethod& method = GMC{},
                        const TaskOptions& options = {}) {
  return DenoiseTask(borrowed(frame), method)(y, options);
}

}  // namespace maxsparse
