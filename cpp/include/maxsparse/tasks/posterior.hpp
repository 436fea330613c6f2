// How sure is each spike? The mean, deviation and probability of x in y = Hx + noise.
#pragma once

#include "maxsparse/solvers/banded/spike_sampler.hpp"
#include "maxsparse/tasks/deconvolve.hpp"

namespace maxsparse {

struct PosteriorOptions : SamplerOptions {
  std::optional<double> sigma;  ///< The noise level; by default estimated as in deconvolve().
};

/// A workspace for traces of one length. No result depends on the traces that came before.
class PosteriorTask {
 public:
  PosteriorTask(const Kernel& kernel, Index size)
      : lasso_(kernel, size, Lasso{}), sampler_(kernel, size), start_(size) {}

  /// The chain starts from L1, which spreads a doubtful spike over its likely places. A sparser
  /// answer has already chosen among them, and a wrong choice takes many sweeps to undo.
  Posterior operator()(const ConstVectorRef& y, const PosteriorOptions& options = {}) {
    constexpr double enough_for_start = 1e-3;
    Options first;
    first.nonneg = options.nonneg, first.tol = enough_for_start;
    if (options.sigma) {
      require_non_negative("sigma", *options.sigma);
      require(y.size() == start_.size(), "y must have ", start_.size(), " samples, got ", y.size());
      require_finite("y", y);
      first.sigma = SpikeSampler::floored(*options.sigma, y);
    }
    const Summary summary = lasso_(y, first, start_);
    Posterior answer = sampler_(y, start_, summary.sigma.value_or(0), options);
    answer.sigma_in_doubt = summary.sigma_in_doubt;
    return answer;
  }

 private:
  Deconvolver lasso_;
  SpikeSampler sampler_;
  Vector start_;
};

inline Posterior posterior(const ConstVectorRef& y, const Kernel& kernel,
                           const PosteriorOptions& options = {}) {
  return PosteriorTask(kernel, y.size())(y, options);
}

}  // namespace maxsparse
