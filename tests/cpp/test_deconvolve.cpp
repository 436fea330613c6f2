// The C++ interface, against a dense matrix.
#include <random>

#include "fixtures.hpp"

using namespace maxsparse;
using namespace fixtures;

namespace {

/// The optimality condition of the arctangent penalty, which is L1 where a = 0.
double violation(const Matrix& H, const Vector& y, const Result& result, bool support_only) {
  const Vector c = H.transpose() * (y - H * result.x) / result.lam;
  double worst = 0;
  for (Index n = 0; n < y.size(); ++n) {
    const double x = result.x[n], u = result.a[n] * std::abs(x);
    if (x != 0) worst = std::max(worst, std::abs(c[n] - std::copysign(1 / (1 + u + u * u), x)));
    if (x == 0 && !support_only) worst = std::max(worst, std::abs(c[n]) - 1);
  }
  return worst;
}

}  // namespace

TEST(every_method_meets_its_optimality_condition) {
  for (const Kernel& kernel : {Kernel({1, 0.8}, {1, -1.047, 0.81}, 5), Kernel::ricker(25, 0.004)}) {
    for (const Index size : {1, 2, 17, 90}) {
      const Matrix H = toeplitz(kernel, size);
      const Vector y = spiky_trace(H);
      for (const Solver solver : {Solver::working_set, Solver::mm}) {
        IMSC imsc;
        imsc.solver = solver;
        Options options;
        options.lam = 0.2;
        CHECK(violation(H, y, deconvolve(y, kernel, Lasso{solver}, options), false) < 1e-6);
        CHECK(violation(H, y, deconvolve(y, kernel, MSC(imsc), options), false) < 1e-6);
        CHECK(violation(H, y, deconvolve(y, kernel, imsc, options), true) < 1e-6);
      }
    }
  }
}

TEST(a_batch_on_threads_equals_single_calls) {
  const Kernel kernel = Kernel::gaussian(2);
  Matrix traces(101, 5);
  for (Index t = 0; t < traces.cols(); ++t) traces.col(t) = spiky_trace(toeplitz(kernel, 101));
  Index done = 0;
  const auto results =
      deconvolve_batch(traces, kernel, IMSC{}, {}, 3, [&](Index count, Index) { done = count; });
  CHECK(done == 5);
  for (Index t = 0; t < 5; ++t) CHECK(results[t].x == deconvolve(traces.col(t), kernel).x);
}

TEST(an_interrupt_hook_stops_the_work) {
  const InterruptScope scope([] { refuse("stopped"); });
  CHECK(check::refuses("stopped", [] { deconvolve(Vector::Ones(50), Kernel({1, 0.5})); }));
}

TEST(a_chain_equals_the_dense_gram_matrix_across_gaps) {
  const Kernel kernel({1, 0.4}, {1, -1.7, 0.72}, 3);
  Matrix H = toeplitz(kernel, 60);
  Vector y = spiky_trace(H);
  for (const Index n : {0, 20, 21, 22, 59}) y[n] = std::nan(""), H.row(n).setZero();
  TraceProblem problem(kernel, 60);
  Options options;
  options.omit_nan = true;
  problem.load(y, options.omit_nan);
  const Buffer<Index> positions{0, 1, 7, 23, 24, 40, 58};
  const Vector shift = Vector::LinSpaced(7, 0, 1), right = Vector::Random(7);
  Vector values = right;
  problem.solve_on(positions, shift, values, true);
  Matrix columns(60, 7);
  for (Index i = 0; i < 7; ++i) columns.col(i) = H.col(positions[i]);
  const Vector image = columns * values;
  CHECK((columns.transpose() * image + shift.cwiseProduct(values) - right).norm() < 1e-9);
}

TEST(an_offset_and_a_search_recover_clean_spikes) {
  const Kernel kernel = Kernel::exponential(6, 1);
  Vector x = Vector::Zero(120);
  x[10] = 1, x[70] = 2;
  const Vector y = (toeplitz(kernel, 120) * x).array() + 5;
  Options options;
  options.baseline = Baseline::constant;
  options.refit = Refit::swap;
  options.sigma = 0.01;
  const Result result = deconvolve(y, kernel, IRL1{}, options);
  CHECK((result.x - x).norm() < 1e-8);
  CHECK((result.baseline.array() - 5).abs().maxCoeff() < 1e-8);
}

TEST(every_method_finds_clear_spikes_across_a_gap_and_a_drift) {
  const Kernel kernel = Kernel::exponential(2);
  const Vector x = regular_spikes(300).cwiseAbs();
  Vector y = toeplitz(kernel, 300) * x + 0.01 * wiggle(300) + Vector::LinSpaced(300, 2, 3);
  y.segment(100, 3).setConstant(std::nan(""));
  Options options;
  options.nonneg = options.omit_nan = true;
  options.baseline = Baseline::running, options.baseline_window = 150;
  options.refit = Refit::least_squares;
  for (const Method& method :
       std::vector<Method>{Lasso{}, MSC{}, IMSC{}, SBR{}, AIHT{24}, ISD{}, IRL1{}, IRL2{}}) {
    CHECK((deconvolve(y, kernel, method, options).x - x).cwiseAbs().maxCoeff() < 0.1);
  }
}

TEST(a_workspace_can_be_used_again_after_an_interrupt_anywhere) {
  const Kernel kernel({1, 0.5});
  const Vector y = spiky_trace(toeplitz(kernel, 30));
  Options options;
  options.lam = 0.05;
  for (const Method& method : std::vector<Method>{MSC{}, IMSC{}, SBR{}}) {
    const Vector expected = deconvolve(y, kernel, method, options).x;
    bool was_stopped = true;
    for (int allowed = 0; was_stopped; ++allowed) {
      Deconvolver deconvolver(kernel, y.size(), method);
      was_stopped = check::refuses("stopped", [&] {
        const InterruptScope scope([left = allowed]() mutable { require(left-- > 0, "stopped"); });
        deconvolver(y, options);
      });
      CHECK(deconvolver(y, options).x == expected);
    }
  }
}

TEST(the_estimators_recover_noise_and_kernels) {
  std::mt19937 generator(1);  // NOLINT(bugprone-random-generator-seed): the test must repeat.
  const auto uniform = [&] { return static_cast<double>(generator()) * 0x1p-32; };
  const double sigma = 0.1 / std::sqrt(12.0);
  const auto record = [&](const Kernel& kernel) {
    Vector x(2000), y(2000);
    for (double& value : x) value = uniform() < 0.02 ? 1 : 0;
    Convolution(kernel, x.size()).forward(x, y);
    for (double& value : y) value += 0.1 * (uniform() - 0.5);
    return y;
  };
  const Kernel decay = Kernel::exponential(8), ricker = Kernel::ricker(25, 0.004);
  CHECK(std::abs(estimate_exponential_kernel(record(decay), 1).a()[1] - decay.a()[1]) < 0.02);
  const Vector y = record(ricker);
  CHECK(std::abs(estimate_noise(y) / sigma - 1) < 0.15);
  CHECK(std::abs(estimate_noise(y, ricker) / sigma - 1) < 0.15);
  const Vector taps = estimate_zero_phase_kernel(y, ricker.taps().size()).taps();
  CHECK(taps.normalized().dot(ricker.taps().normalized()) > 0.97);
}

TEST(a_warm_estimate_of_the_noise_does_not_allocate) {
  for (const Kernel& kernel : {Kernel::ricker(25, 0.004), Kernel::exponential(8)}) {
    Vector y(1000);
    Convolution(kernel, y.size()).forward(regular_spikes(y.size()), y);
    y += 0.01 * std::sqrt(2.0) * wiggle(y.size());
    y.head(50).setZero();
    BlurNoise estimate(kernel, y.size());
    estimate(y);
    Eigen::internal::set_is_malloc_allowed(false);  // Eigen aborts if it would.
    const NoiseEstimate noise = estimate(y);
    Eigen::internal::set_is_malloc_allowed(true);
    CHECK(std::abs(noise.sigma / 0.01 - 1) < 0.2 && !noise.in_doubt);
  }
}
