// Workspaces that are used again and again: plans and streams.
#include <cstdlib>
#include <new>
#include <random>

#include "fixtures.hpp"

using namespace maxsparse;
using namespace fixtures;

void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

namespace {

template <class Action>
long allocations_of(const Action& action) {
  const long before = allocations;
  Eigen::internal::set_is_malloc_allowed(false);
  action();
  Eigen::internal::set_is_malloc_allowed(true);
  return allocations - before;
}

/// Each column has other spikes, about one in twenty samples.
Matrix random_traces(const Kernel& kernel, Index size, Index count) {
  std::mt19937 generator(1);  // NOLINT(bugprone-random-generator-seed)
  const auto uniform = [&] { return static_cast<double>(generator()) / 0x1p31 - 1; };
  Matrix traces(size, count);
  Vector x(size);
  for (Index t = 0; t < count; ++t) {
    for (double& value : x) value = uniform() > 0.9 ? uniform() : 0;
    Convolution(kernel, size).forward(x, traces.col(t));
    for (double& value : traces.col(t)) value += 0.1 * uniform();
  }
  return traces;
}

}  // namespace

TEST(a_warm_plan_allocates_nothing_for_new_traces) {
  for (const Kernel& kernel : {Kernel({1, 0.8}, {1, -1.047, 0.81}), Kernel::ricker(40, 0.004)}) {
    const Matrix traces = random_traces(kernel, 500, 10);
    for (const Method& method : {Method(Lasso{}), Method(IMSC{})}) {
      Deconvolver plan(kernel, 500, method);
      Options options;
      options.sigma = 0.1;
      Vector x(500), fit(500);
      const auto solve_from = [&](Index first) {
        for (Index t = first; t < first + 5; ++t)
          CHECK(plan(traces.col(t), options, x, fit).converged);
      };
      solve_from(0);
      CHECK(allocations_of([&] { solve_from(5); }) == 0);
      CHECK(x == deconvolve(traces.col(9), kernel, method, options).x);
    }
  }
}

TEST(a_stream_gives_the_whole_answer_and_stops_allocating) {
  const Kernel kernel({1, 0.8}, {1, -1.047, 0.81}, 2);
  const Vector y = random_traces(kernel, 3000, 1);
  StreamDeconvolver stream(kernel, {0.8, false, 200});
  Vector x(y.size());
  Index written = stream.push(y.head(2000), x);
  CHECK(written == 1800);
  const auto push_rest = [&] {
    for (Index n = 2000; n < y.size(); n += 8)
      written += stream.push(y.segment(n, 8), x.tail(x.size() - written));
  };
  CHECK(allocations_of(push_rest) == 0);
  x.tail(200) = stream.flush();
  Options options;
  options.lam = 0.8;
  CHECK((x - deconvolve(y, kernel, Lasso{}, options).x).norm() < 1e-3 * x.norm());
  CHECK(check::refuses("room", [&] { stream.push(y, x.head(5)); }));
}
