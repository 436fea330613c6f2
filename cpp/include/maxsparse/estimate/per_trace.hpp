// A kernel for each trace of a batch.
#pragma once

#include <optional>

#include "maxsparse/core/parallel.hpp"
#include "maxsparse/operators/kernel.hpp"

namespace maxsparse {

/// One kernel for all the columns that it is given.
using KernelEstimator = std::function<Kernel(const Eigen::Ref<const Matrix>&)>;

/// One trace per column. A trace that yields no kernel, such as a dead one, gets that of the batch.
inline std::vector<Kernel> estimate_per_trace(const Eigen::Ref<const Matrix>& traces,
                                              const KernelEstimator& estimate, Index threads = 1) {
  std::vector<std::optional<Kernel>> own(traces.cols());
  parallel_for(traces.cols(), threads, [&] {
    return [&](Index t) {
      try {
        own[t] = estimate(traces.col(t));
      } catch (const std::invalid_argument&) {
        own[t].reset();
      }
    };
  });
  std::optional<Kernel> pooled;
  std::vector<Kernel> kernels;
  kernels.reserve(own.size());
  for (const auto& kernel : own) {
    if (!kernel && !pooled) pooled = estimate(traces);
    kernels.push_back(kernel ? *kernel : *pooled);  // NOLINT(bugprone-unchecked-optional-access)
  }
  return kernels;
}

}  // namespace maxsparse
