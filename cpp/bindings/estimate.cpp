// The estimators of noise and kernel.
#include "maxsparse/estimate/exponential_kernel.hpp"
#include "maxsparse/estimate/noise_level.hpp"
#include "maxsparse/estimate/per_trace.hpp"
#include "maxsparse/estimate/zero_phase_kernel.hpp"
#include "results.hpp"

namespace maxsparse::bindings {

namespace {

/// σ of each trace, and whether it is in doubt.
py::tuple estimate_noise_rows(const Array& y, const std::optional<Kernel>& kernel, Index threads) {
  const auto traces = traces_of(y);
  Array levels(batch_shape_of(y));
  py::array_t<bool> doubts(batch_shape_of(y));
  double* sigma = levels.mutable_data();
  bool* in_doubt = doubts.mutable_data();
  const auto make_worker = [&] {
    std::shared_ptr<BlurNoise> under_blur;
    if (kernel && traces.rows() > 0)
      under_blur = std::make_shared<BlurNoise>(*kernel, traces.rows());
    return [&, under_blur](Index t) {
      const NoiseEstimate noise =
          under_blur ? (*under_blur)(traces.col(t)) : NoiseEstimate{estimate_noise(traces.col(t))};
      sigma[t] = noise.sigma, in_doubt[t] = noise.in_doubt;
    };
  };
  without_gil([&] { parallel_for(traces.cols(), threads, make_worker); });
  return py::make_tuple(levels, doubts);
}

/// One kernel, or a list of them if `threads` is given. No poles ask for a zero-phase kernel.
py::object estimate_kernel_rows(const Array& y, Index poles, std::optional<Index> taps,
                                bool omit_nan, std::optional<Index> threads) {
  const auto traces = traces_of(y);
  const KernelEstimator estimate = [&](const Eigen::Ref<const Matrix>& some) {
    return poles == 0 ? estimate_zero_phase_kernel(some, taps)
                      : estimate_exponential_kernel(some, poles, omit_nan);
  };
  if (!threads) return py::cast(without_gil([&] { return estimate(traces); }));
  return py::cast(without_gil([&] { return estimate_per_trace(traces, estimate, *threads); }));
}

void bind_estimate(py::module_& module) {
  module.def("estimate_noise", estimate_noise_rows);
  module.def("estimate_kernel", estimate_kernel_rows);
}

const Registration estimate_registration(bind_estimate);

}  // namespace

}  // namespace maxsparse::bindings
