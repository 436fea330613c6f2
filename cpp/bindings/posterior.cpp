// The posterior of the spikes, for a batch of traces.
#include "maxsparse/tasks/posterior.hpp"

#include "results.hpp"

namespace maxsparse::bindings {

namespace {

/// There is one of `kernels` and of `sigmas`, or one per trace.
py::dict sample_posterior(const Array& y, const std::vector<Kernel>& kernels,
                          const std::optional<Vector>& sigmas, bool nonneg, std::uint64_t seed,
                          Index sweeps, Index threads) {
  const auto traces = traces_of(y);
  const Index size = traces.rows();
  py::dict fields;
  const auto output = [&](const char* name, const Shape& shape) {
    Array array(shape);
    fields[name] = array;
    return array.mutable_data();
  };
  const Shape like_y(y.shape(), y.shape() + y.ndim()), batch = batch_shape_of(y);
  double *mean = output("mean", like_y), *deviation = output("std", like_y);
  double* probability = output("probability", like_y);
  double *sigma = output("sigma", batch), *amplitude = output("amplitude", batch);
  double* in_doubt = output("sigma_in_doubt", batch);
  const auto make_worker = [&] {
    return [&, task = std::unique_ptr<PosteriorTask>()](Index t) mutable {
      if (!task || kernels.size() > 1) {
        task = std::make_unique<PosteriorTask>(kernels[t % length(kernels)], size);
      }
      PosteriorOptions options{{nonneg, seed, sweeps}, {}};
      if (sigmas) options.sigma = (*sigmas)[t % sigmas->size()];
      const Posterior answer = (*task)(traces.col(t), options);
      std::copy_n(answer.mean.data(), size, mean + t * size);
      std::copy_n(answer.deviation.data(), size, deviation + t * size);
      std::copy_n(answer.probability.data(), size, probability + t * size);
      sigma[t] = answer.sigma, amplitude[t] = answer.amplitude;
      in_doubt[t] = answer.sigma_in_doubt ? 1 : 0;
    };
  };
  without_gil([&] { parallel_for(traces.cols(), threads, make_worker); });
  return fields;
}

void bind_posterior(py::module_& module) { module.def("posterior", sample_posterior); }

const Registration posterior_registration(bind_posterior);

}  // namespace

}  // namespace maxsparse::bindings
