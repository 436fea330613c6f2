// What docs/cpp.md of release 0.1.0 shows and lists. Programs are written against it, so it has to
// keep compiling as it stands, with maxsparse.hpp as the only header of the library.
#include <maxsparse/maxsparse.hpp>

#include "check.hpp"

namespace ms = maxsparse;

namespace released {

struct RunningSum : ms::Operator {
  explicit RunningSum(ms::Index n) : Operator(/*rows=*/n, /*cols=*/n) {}
  void forward(const double* x, double* y) override {
    for (ms::Index n = 0; n < rows(); ++n) y[n] = x[n] + (n > 0 ? y[n - 1] : 0);
  }
  void adjoint(const double* y, double* x) override {
    for (ms::Index n = cols() - 1; n >= 0; --n) x[n] = y[n] + (n + 1 < cols() ? x[n + 1] : 0);
  }
};

static ms::Vector list(std::initializer_list<double> values) {
  return Eigen::Map<const ms::Vector>(values.begin(), static_cast<ms::Index>(values.size()));
}

static bool is_near(double value, double wanted, double tol = 1e-5) {
  return std::abs(value - wanted) <= tol;
}

static bool is_near(const ms::Vector& values, const ms::Vector& wanted, double tol = 1e-5) {
  return values.size() == wanted.size() && ((values - wanted).array().abs() <= tol).all();
}

static ms::Vector times(ms::Operator& A, const ms::Vector& x) {
  ms::Vector y(A.rows());
  CHECK(x.size() == A.cols());
  A.forward(x.data(), y.data());
  return y;
}

static ms::Vector adjoint_times(ms::Operator& A, const ms::Vector& y) {
  ms::Vector x(A.cols());
  CHECK(y.size() == A.rows());
  A.adjoint(y.data(), x.data());
  return x;
}

/// A spike of this height on sample 2 of 8.
static ms::Vector spike(double height) { return height * ms::Vector::Unit(8, 2); }

/// spike(1) under the taps {1, 0.5}, whose energy is 1.25.
static ms::Vector trace() { return list({0, 0, 1, 0.5, 0, 0, 0, 0}); }

TEST(the_example_of_deconvolution) {
  std::vector<double> samples{0, 0, 1, 0.5, 0, 0, 0, 0}, spikes(8), model(8);
  ms::Options options;
  options.lam = 0.1;
  ms::Deconvolver deconvolver(ms::Kernel({1, 0.5}), 8, ms::IMSC{});
  using View = Eigen::Map<ms::Vector>;
  const ms::Summary summary =
      deconvolver(View(samples.data(), 8), options, View(spikes.data(), 8), View(model.data(), 8));
  CHECK(summary.converged && is_near(spikes[2], 1, 1e-3) && is_near(model[3], spikes[2] / 2));
  CHECK(summary.lam == 0.1 && summary.optimality <= 1e-6 && summary.iterations > 0);
  const ms::Result result = deconvolver(trace(), options);
  CHECK(is_near(result.x, spike(spikes[2])) && is_near(result.cost, summary.cost));
  CHECK(is_near(result.a[2], 1.25 / 0.1, 0.5));
}

TEST(the_example_of_an_operator) {
  RunningSum A(20);
  ms::Vector y = ms::Vector::Zero(20);
  y.tail(8).setConstant(3);
  CHECK(is_near(ms::solve(A, y, 0.5, ms::GMC{}).x[12], 3, 1e-3));
}

TEST(kernels_and_their_blur) {
  const ms::Kernel recursive({1, 2}, {1, -0.5}, 1), taps(list({1, 3, 2}), 2);
  CHECK(recursive.b()[1] == 2 && recursive.a()[1] == -0.5 && recursive.origin() == 1);
  CHECK(is_near(recursive.taps().head(3), list({1, 2.5, 1.25})));
  CHECK(taps.origin() == 2 && taps.centred_on_peak().origin() == 1);
  const ms::Kernel ricker = ms::Kernel::ricker(25, 0.004), gaussian = ms::Kernel::gaussian(2);
  CHECK(is_near(ricker.taps()[ricker.origin() + 1], 0.727177));
  CHECK(is_near(gaussian.taps()[gaussian.origin() + 2], std::exp(-0.5)));
  CHECK(is_near(ms::Kernel::exponential(4).taps()[4], std::exp(-1)));
  ms::Convolution H(ms::Kernel({1, 0.5}), 8);
  ms::Vector y(8), x(8);
  H.forward(spike(1), y);
  H.adjoint(y, x);
  CHECK(is_near(y, trace()) && is_near(x, list({0, 0.5, 1.25, 0.5, 0, 0, 0, 0})));
}

TEST(the_options_of_deconvolution) {
  const ms::Kernel kernel({1, 0.5});
  ms::Options options;
  const auto lasso = [&](const ms::Vector& y) {
    return ms::deconvolve(y, kernel, ms::Lasso{}, options);
  };
  CHECK(options.tol == 1e-6 && options.max_iter == 10000 && !options.nonneg && !options.omit_nan);
  CHECK(options.baseline == ms::Baseline::none && options.refit == ms::Refit::none);
  options.sigma = 0.02;
  CHECK(lasso(trace()).sigma == 0.02 && is_near(lasso(trace()).lam, 0.06 * std::sqrt(1.25)));
  options.lam_per_sample = ms::Vector::Constant(8, 0.25);
  CHECK(is_near(lasso(trace()).x, spike(0.8)) && is_near(lasso(trace()).cost, 0.225));
  options.lam_per_sample = ms::Vector();
  options.lam = 0.125;
  CHECK(is_near(lasso(trace()).fit, 0.9 * trace()));
  options.max_iter = 0;
  CHECK(!lasso(trace()).converged);
  options.max_iter = 10000;
  for (const ms::Refit refit : {ms::Refit::least_squares, ms::Refit::swap}) {
    options.refit = refit;
    CHECK(is_near(lasso(trace()).x, spike(1)));
  }
  options.nonneg = options.omit_nan = true;
  CHECK(is_near(lasso(-trace()).x, spike(0)));
  CHECK(is_near(lasso(list({0, 0, 1, std::nan(""), 0, 0, 0, 0})).fit, trace()));
  ms::Vector raised = ms::Vector::Constant(64, 5);
  raised.segment(24, 8) += trace();
  options.baseline = ms::Baseline::constant;
  CHECK(is_near(lasso(raised).baseline, ms::Vector::Constant(64, 5)));
  options.baseline = ms::Baseline::running, options.baseline_window = 32;
  CHECK(is_near(lasso(raised).baseline, ms::Vector::Constant(64, 5), 0.02));
}

TEST(batches_errors_and_interrupts) {
  const ms::Kernel kernel({1, 0.5});
  ms::Matrix traces(8, 2);
  traces << trace(), 2 * trace();
  ms::Options options;
  options.lam = 0.125;
  ms::Index left = -1;
  const auto results =
      ms::deconvolve_batch(traces, kernel, ms::Lasso{}, options, 2,
                           [&](ms::Index done, ms::Index total) { left = total - done; });
  CHECK(left == 0 && is_near(results[0].x, spike(0.9)) && is_near(results[1].x, spike(1.9)));
  CHECK(ms::deconvolve_batch(traces, kernel, ms::Lasso{}, options)[1].x == results[1].x);
  options.lam = -1;
  CHECK(check::refuses("lam", [&] { ms::deconvolve(trace(), kernel, ms::Lasso{}, options); }));
  const ms::InterruptScope scope([] { throw std::invalid_argument("stopped"); });
  CHECK(check::refuses("stopped", [&] { ms::deconvolve(ms::Vector::Ones(50), kernel); }));
}

TEST(the_estimates) {
  std::uint64_t state = 1;
  const auto uniform = [&] {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return static_cast<double>(state >> 11) * 0x1p-53;
  };
  const double sigma = 0.1 / std::sqrt(12.0);
  const auto record = [&](const ms::Kernel& kernel) {
    ms::Vector x(2000), y(2000);
    for (double& value : x) value = uniform() < 0.02 ? 1 : 0;
    ms::Convolution(kernel, x.size()).forward(x, y);
    for (double& value : y) value += 0.1 * (uniform() - 0.5);
    return y;
  };
  const ms::Kernel ricker = ms::Kernel::ricker(25, 0.004);
  const ms::Vector y = record(ricker);
  CHECK(is_near(ms::estimate_noise(y) / sigma, 1, 0.1));
  CHECK(is_near(ms::estimate_noise(y, ricker) / sigma, 1, 0.1));
  const ms::Vector taps = ms::estimate_zero_phase_kernel(y, ricker.taps().size()).taps();
  CHECK(taps.normalized().dot(ricker.taps().normalized()) > 0.97);
  CHECK(is_near(ms::estimate_zero_phase_kernel(y).taps().maxCoeff(), 1));
  const ms::Kernel decay = ms::Kernel::exponential(8), rising = ms::Kernel::exponential(8, 2);
  CHECK(is_near(ms::estimate_exponential_kernel(record(decay), 1).a(), decay.a(), 0.02));
  CHECK(is_near(ms::estimate_exponential_kernel(record(rising), 2, true).a(), rising.a(), 0.1));
}

TEST(the_methods_that_go_to_both) {
  const ms::Kernel kernel({1, 0.5});
  ms::Matrix H = ms::Matrix::Identity(8, 8);
  H.diagonal(-1).setConstant(0.5);
  ms::operators::Dense A(H);
  ms::Options options;
  options.lam = 0.125;
  const auto finds = [&](const auto& method, double height, double tol) {
    return is_near(ms::deconvolve(trace(), kernel, ms::Method(method), options).x, spike(height),
                   tol) &&
           is_near(ms::solve(A, trace(), 0.125, method).x, spike(height), tol);
  };
  CHECK(ms::Lasso{}.solver == ms::Solver::automatic && finds(ms::Lasso{}, 0.9, 1e-5));
  CHECK(finds(ms::Lasso{ms::Solver::working_set}, 0.9, 1e-5));
  ms::IMSC imsc;
  CHECK(imsc.penalty == ms::Concavity::atan && imsc.beta == 1 && finds(imsc, 0.9991, 2e-4));
  imsc.penalty = ms::Concavity::log, imsc.bound = ms::EigenvalueBound{};
  CHECK(finds(imsc, 0.9908, 5e-4));
  imsc.beta = 0;
  CHECK(finds(imsc, 0.9, 1e-5));
  imsc.solver = ms::Solver::mm;
  CHECK(is_near(ms::deconvolve(trace(), kernel, imsc, options).x, spike(0.9)));
  ms::MSC msc;
  msc.penalty = ms::Concavity::mc, msc.bound = ms::BarrierBound{};
  msc.beta = 0.9, msc.solver = ms::Solver::automatic;
  CHECK(finds(msc, 1, 1e-5));
  msc.penalty = ms::Concavity::l1;
  CHECK(finds(msc, 0.9, 1e-5));
  CHECK(finds(ms::SBR{}, 1, 1e-5) && finds(ms::ISD{}, 1, 1e-5));
  CHECK(ms::AIHT{1}.k == 1 && finds(ms::AIHT{1}, 1, 1e-5));
  // The root of 1.25·(1 − x) = λ·p·xᵖ⁻¹.
  CHECK(ms::IRL1{}.p == 0.7 && finds(ms::IRL1{}, 0.92842, 1e-3));
  CHECK(ms::IRL2{}.p == 0.7 && finds(ms::IRL2{}, 0.92842, 1e-3));
}

TEST(the_methods_and_solvers_of_solve) {
  using ms::Solver;
  const ms::Matrix identity = ms::Matrix::Identity(3, 3);
  ms::operators::Dense matrix(identity);
  ms::operators::Identity A(3);
  const ms::Vector y = list({4, -0.5, -3}), soft = list({3, 0, -2}), hard = list({4, 0, -3});
  for (const Solver solver :
       {Solver::automatic, Solver::fbs, Solver::ssf_ls, Solver::fista, Solver::bcr, Solver::pcd,
        Solver::pcd_cg, Solver::ssf_cg, Solver::pcd_sesop, Solver::ssf_sesop, Solver::l1_ls}) {
    CHECK(is_near(ms::solve(A, y, 1.0, ms::Lasso{solver}).x, soft, 1e-4));
  }
  CHECK(is_near(ms::solve(matrix, y, 1.0, ms::Lasso{Solver::working_set}).x, soft));
  ms::Penalized penalized{ms::penalties::MC(0.5), Solver::automatic};
  CHECK(is_near(ms::solve(A, y, 1.0, penalized).x, hard));
  penalized.penalty = ms::penalties::SmoothL1(0.01);
  for (const Solver solver : {Solver::cg, Solver::sesop, Solver::lbfgs}) {
    penalized.solver = solver;
    CHECK(is_near(ms::solve(A, y, 1.0, penalized).x, soft, 0.02));
  }
  ms::MUSR musr;
  CHECK(musr.gamma == 0.8 && is_near(ms::solve(A, y, 1.0, musr).x, hard, 1e-4));
  musr.penalty = ms::penalties::MC(0), musr.solver = Solver::fista;
  musr.B = std::make_shared<ms::operators::Identity>(3);
  CHECK(is_near(ms::solve(A, y, 1.0, musr).x, hard, 1e-4));
  CHECK(ms::GMC{}.gamma == 0.8 && is_near(ms::solve(A, y, 1.0, ms::GMC{}).x, hard, 1e-4));
  CHECK(ms::IPS{}.p == 0.5 && is_near(ms::solve(A, y, 1.0, ms::IPS{1}).x, soft));
  ms::Shrink shrink;
  shrink.rule = ms::Rule::hard;
  CHECK(is_near(ms::solve(A, y, 1.0, shrink).x, hard));
}

TEST(the_options_of_solve) {
  ms::operators::Identity A(3);
  const ms::Vector y = list({4, -0.5, -3});
  const ms::Vector lam = list({std::numeric_limits<double>::infinity(), 0.25, 1});
  CHECK(is_near(ms::solve(A, y, lam).x, list({0, -0.25, -2})));
  ms::SolveOptions options;
  options.nonneg = true, options.refit = ms::Refit::swap, options.sigma = 0.1;
  options.x0 = list({1, 1, 1}), options.tol = 1e-8, options.max_iter = 100;
  CHECK(is_near(ms::solve(A, y, 1.0, ms::Lasso{}, options).x, list({4, 0, 0})));

  RunningSum sums(20);
  ms::Index reported = 0;
  double last_cost = 0;
  ms::Watching watching;
  watching.history = true;
  watching.progress = [&](ms::Index iterations) { reported = iterations; };
  watching.callback = [&](ms::Index iteration, const ms::Vector& x, const ms::Record& record) {
    last_cost = record.cost;
    return iteration == 3 && x.size() == 20;
  };
  options = {};
  options.watching = std::move(watching);
  const ms::Solution solution =
      ms::solve(sums, ms::Vector::LinSpaced(20, 0, 5), 0.5, ms::Lasso{ms::Solver::fista}, options);
  const ms::Result& result = solution;
  CHECK(!result.converged && result.iterations == 3 && reported > 0);
  const ms::Record& last = solution.history.back();
  CHECK(last.cost == last_cost && last.optimality > 1e-6 && last.seconds >= 0 && last.products > 0);
}

TEST(the_bounds) {
  ms::Matrix dense(2, 2);
  dense << 2, 1, 1, 2;
  const ms::BandMatrix G = ms::BandMatrix::from_dense(dense);
  CHECK(G.size() == 2 && G.height(0) == G.height(1) + 1 && G.below(0, 1) == 1);
  CHECK(is_near(ms::diagonal_bound(G, ms::BarrierBound{}), list({1, 1}), 0.05));
  CHECK(is_near(ms::diagonal_bound(G, ms::EigenvalueBound{}), list({1, 1}), 0.01));
  const ms::Bound too_high = [](const ms::BandMatrix& M) -> ms::Vector {
    return ms::Vector::Constant(M.size(), M.below(0, 0));
  };
  CHECK(ms::diagonal_bound(G, too_high).maxCoeff() <= 1 + 1e-9);
  bool was_asked = false;
  const ms::SemidefiniteBound sdp([&](const ms::ConeProgram& program) -> ms::Vector {
    was_asked = program.A.rows() == program.b.size() && program.A.cols() == program.c.size();
    return ms::Vector::Constant(program.c.size(), 0.5);
  });
  ms::Matrix three(3, 3);
  three << 2, 1, 0, 1, 2, 1, 0, 1, 2;
  const ms::Vector r = ms::diagonal_bound(ms::BandMatrix::from_dense(three), sdp);
  const ms::Vector d = 2 - r.array();
  CHECK(was_asked && r.minCoeff() > 0 && d.prod() - d[0] - d[2] >= -1e-9);
}

TEST(matrices_and_their_algebra) {
  namespace op = ms::operators;
  ms::Matrix M(2, 2);
  M << 1, 2, 0, 3;
  const ms::Vector x = list({1, 10});
  const std::shared_ptr<ms::Operator> A = std::make_shared<op::Dense>(M);
  const ms::OperatorPtr I = std::make_shared<op::Identity>(2);
  const auto gives = [](auto&& B, const ms::Vector& in, const ms::Vector& out) {
    return is_near(times(B, in), out);
  };
  const std::vector<int> starts{0, 1, 3}, indices{0, 0, 1};
  const std::vector<double> values{1, 2, 3};
  CHECK(gives(*A, x, list({21, 30})) && gives(op::Dense(M.data(), 2, 2, true), x, list({1, 32})));
  CHECK(gives(op::Sparse(2, 2, starts.data(), indices.data(), values.data()), x, list({21, 30})));
  CHECK(gives(op::Select({1}, 2), x, list({10})) && gives(op::Adjoint(A), x, list({1, 32})));
  CHECK(gives(op::Scaled(2, A), x, list({42, 60})) && gives(op::Product(A, A), x, list({81, 90})));
  CHECK(gives(op::Hstack({A, I}), list({1, 10, 1, 2}), list({22, 32})));
  CHECK(gives(op::ComplexPair(A, I), list({1, 10, 0, 0}), list({21, 30, 1, 10})));
  const double norm = std::sqrt(7 + std::sqrt(40.0));
  CHECK(ms::spectral_norm(*A) >= norm - 1e-12 && ms::spectral_norm(*A) < 1.03 * norm);
}

TEST(measurements_and_frames) {
  using namespace ms::operators;
  using namespace ms;  // The page does not say which of the two holds Mode and Extent.
  const auto blurred = [](Mode mode) {
    return times(*convolution(Kernel({1, 0.5}), 3, mode), list({2, 0, 4}));
  };
  CHECK(is_near(blurred(Mode::same), list({2, 1, 4})));
  CHECK(is_near(blurred(Mode::full), list({2, 1, 4, 2})));
  CHECK(is_near(blurred(Mode::circular), list({4, 1, 4})));
  CHECK(is_near(blurred(Mode::reflect), list({3, 1, 4})));
  Blur blur(list({1, 0.5}), {1, 2}, {0, 0}, {2, 2}, Mode::same);
  CHECK(is_near(times(blur, list({2, 0, 4, 1})), list({2, 1, 4, 3})));
  const Extent image{4, 4};
  const Vector y = Vector::LinSpaced(16, 1, 16), haar = Vector::Constant(2, std::sqrt(0.5));
  Radon radon(image, list({0, 1}));
  CHECK(is_near(times(radon, y).sum(), 2 * y.sum()));
  const auto is_tight = [&](auto&& A) { return is_near(times(A, adjoint_times(A, y)), y, 1e-10); };
  CHECK(is_tight(Fourier(16)) && is_tight(Fourier(image, {8, 8})) && is_tight(Dct(image)));
  CHECK(is_tight(Stft(16, 8, 2)) && is_tight(Wavelet(16, haar, 2)));
  CHECK(is_tight(UndecimatedWavelet(image, haar, 1)));

  const OperatorPtr F = std::make_shared<Fourier>(4);
  std::vector<std::complex<double>> full(F->unfolded());
  Coordinates(*F).unfold(adjoint_times(*F, list({0, 2, 0, 0})).data(), full.data());
  CHECK(full.size() == 4 && is_near(full[1].imag(), -1) && is_near(full[3].imag(), 1));
  Unfolded whole(F);
  CHECK(is_near(adjoint_times(whole, 2 * Vector::Unit(8, 1)), list({1, 0, -1, 0, 0, -1, 0, 1})));
}

TEST(penalties_and_thresholds) {
  namespace pen = ms::penalties;
  const Eigen::ArrayXd y = Eigen::ArrayXd::Constant(1, 2);
  const auto has_value = [&](const auto& penalty, double value) {
    const Eigen::ArrayXd x = penalty.prox(y, 0.25);
    return is_near(penalty.value(y)[0], value) &&
           is_near(x[0] + 0.25 * penalty.derivative(x)[0], 2, 0.01);
  };
  const double root3 = std::sqrt(3.0);
  CHECK(has_value(pen::L1(), 2) && has_value(pen::L0(), 1));
  CHECK(has_value(pen::Lp(0.5), std::sqrt(2.0)) && has_value(pen::Log(1), std::log(3.0)));
  CHECK(has_value(pen::Atan(1), 2 / root3 * (std::atan(5 / root3) - std::atan(1 / root3))));
  CHECK(has_value(pen::Rational(1), 1) && has_value(pen::Exp(1), 1 - std::exp(-2.0)));
  CHECK(has_value(pen::MC(0.25), 1.5) && has_value(pen::SCAD(), 9.8 / 5.4));
  CHECK(has_value(pen::SmoothL1(1), 2 - std::log(3.0)));
  CHECK(has_value(pen::SmoothLog(1, 2), std::log(9.0 / 5) / std::log(4.0 / 3)) &&
        has_value(pen::PhiPQ(1, 1), 2.0 / 3));

  const Eigen::ArrayXd t = Eigen::ArrayXd::Constant(1, 0.5);
  const ms::Parameter number = 0.5, array = t;
  CHECK(ms::threshold(y, number)[0] == 1.5 && ms::threshold(y, array, ms::Rule::soft)[0] == 1.5);
  CHECK(ms::threshold(Eigen::ArrayXf::Constant(1, 2), 1, ms::Rule::hard)[0] == 2);
  CHECK(is_near(ms::threshold(Eigen::ArrayXcd::Constant(1, {3, 4}), 2.5)[0].imag(), 2));
  CHECK(is_near(pen::L1().prox(Eigen::ArrayXcf::Constant(1, {3, 4}), 2.5)[0].real(), 1.5));
  CHECK(is_near(ms::threshold(y, 1, ms::Rule::garrote)[0], 1.5));
  CHECK(is_near(ms::threshold(y, 1, ms::ThresholdRule(ms::Rule::pq, 2, 1, -1))[0], 1));
  for (const ms::Rule rule : {ms::Rule::firm, ms::Rule::scad, ms::Rule::log, ms::Rule::atan,
                              ms::Rule::rational, ms::Rule::exp}) {
    const double kept = ms::threshold(y, 0.75, ms::ThresholdRule(rule))[0];
    CHECK(kept > 1.25 && kept <= 2);
  }
}

}  // namespace released
