#include "fixtures.hpp"

namespace posterior_tests {

using namespace maxsparse;
using namespace fixtures;

TEST(the_posterior_finds_clear_spikes_at_any_length) {
  for (const Kernel& kernel : {Kernel({1, 0.8}, {1, -1.047, 0.81}), Kernel::exponential(40)}) {
    for (const Index size : {1, 31, 32, 33, 300}) {
      const Vector truth = regular_spikes(size);
      PosteriorOptions options;
      options.sigma = 0.01;
      const Posterior found =
          posterior(toeplitz(kernel, size) * truth + 0.01 * wiggle(size), kernel, options);
      CHECK((found.mean - truth).cwiseAbs().maxCoeff() < 0.05);
      CHECK(((found.probability.array() > 0.9) == (truth.array() != 0)).all());
    }
  }
}

TEST(the_posterior_refuses_bad_options) {
  PosteriorOptions options;
  options.sweeps = 0;
  CHECK(check::refuses("sweeps", [&] { return posterior(wiggle(9), Kernel({1.0}), options); }));
  options.sweeps = 1, options.sigma = -1;
  CHECK(check::refuses("sigma", [&] { return posterior(wiggle(9), Kernel({1.0}), options); }));
}

}  // namespace posterior_tests
