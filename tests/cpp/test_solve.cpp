#include <numeric>

#include "fixtures.hpp"

using namespace maxsparse;
using namespace fixtures;

namespace {

/// A user's operator: running sums.
class Integral : public Operator {
 public:
  explicit Integral(Index n) : Operator(n, n) {}
  void forward(const double* x, double* y) override { std::partial_sum(x, x + cols(), y); }
  void adjoint(const double* y, double* x) override {
    double sum = 0;
    for (Index n = rows() - 1; n >= 0; --n) x[n] = sum += y[n];
  }
};

/// Whether iterations 3 to 12 allocate. Eigen aborts by itself if it would.
template <class AnyMethod>
bool allocates(Operator& A, const AnyMethod& method) {
  long before = 0, after = -1;
  SolveOptions options;
  options.max_iter = 14, options.tol = 1e-15;
  options.watching.progress = [&](Index iterations) {
    if (iterations == 3) before = allocations;
    if (iterations == 12) after = allocations;
    Eigen::internal::set_is_malloc_allowed(iterations < 3 || iterations >= 12);
  };
  solve(A, wiggle(A.rows()), 0.3, method, options);
  return after != before;
}

}  // namespace

TEST(a_users_operator_gives_the_answer_of_its_matrix) {
  const Matrix sums = Matrix::Ones(30, 30).triangularView<Eigen::Lower>();
  Integral integral(30);
  operators::Dense dense(sums);
  const Vector y = 0.1 * wiggle(30) + 2 * sums.col(12);
  const Vector x = solve(integral, y, 0.5).x;
  CHECK((sums.transpose() * (y - sums * x)).cwiseAbs().maxCoeff() < 0.5 * (1 + 2e-6));
  CHECK((solve(dense, y, 0.5).x - x).norm() < 1e-4);
  CHECK(std::abs(solve(integral, y, 0.5, IMSC{}).x.sum() - 2) < 0.05);
}

TEST(a_folded_frame_unfolds_to_the_fourier_sum) {
  for (const Index size : {1, 2, 12, 67, 134, 360}) {
    operators::Fourier F(size);
    const Vector y = wiggle(size);
    Vector stored(F.cols());
    std::vector<Complex> full(size);
    F.adjoint(y.data(), stored.data());
    Coordinates(F).unfold(stored.data(), full.data());
    for (Index k = 0; k < size; ++k) {
      Complex sum = 0;
      for (Index n = 0; n < size; ++n)
        sum += y[n] * std::polar(1.0, -2 * pi * double(k * n) / double(size));
      CHECK(std::abs(full[k] - sum / std::sqrt(size)) < 1e-11);
    }
  }
}

TEST(every_operator_has_its_adjoint) {
  using namespace operators;
  const Vector haar = Vector::Constant(2, std::sqrt(0.5));
  const Extent image(19, 22);
  const std::array<Index, 2> origin{6, 7};
  for (const OperatorPtr& A : std::vector<OperatorPtr>{
           std::make_shared<Fourier>(image, Extent(23, 25)), std::make_shared<Dct>(image),
           std::make_shared<Stft>(301, 30, 7), std::make_shared<Wavelet>(image, haar, 6),
           std::make_shared<UndecimatedWavelet>(image, haar, 6),
           std::make_shared<Radon>(image, wiggle(5)),
           std::make_shared<Blur>(wiggle(600), Extent(24, 25), origin, image, Mode::reflect),
           convolution(Kernel({1, 2, 3}), 2, Mode::circular)}) {
    Unfolded full(A);
    const Vector x = wiggle(full.cols()), y = wiggle(full.rows()).reverse();
    Vector Ax(y.size()), Ay(x.size());
    full.forward(x.data(), Ax.data());
    full.adjoint(y.data(), Ay.data());
    CHECK(std::abs(Ax.dot(y) - Ay.dot(x)) < 1e-9);
  }
}

TEST(iterations_do_not_allocate) {
  operators::Hstack A(
      {std::make_shared<operators::Stft>(300, 32, 8), std::make_shared<operators::Dct>(300)});
  for (const char* name : {"fbs", "fista", "bcr", "ssf-ls", "pcd", "pcd-cg", "pcd-sesop"}) {
    CHECK(!allocates(A, Lasso{solver_named(name)}));
  }
  for (const char* name : {"cg", "sesop", "lbfgs"}) {
    CHECK(!allocates(A, Penalized{penalties::SmoothL1(0.01), solver_named(name)}));
  }
  CHECK(!allocates(A, GMC{}));
  CHECK(!allocates(A, MUSR{}));
  Integral integral(40);
  CHECK(!allocates(integral, Lasso{Solver::l1_ls}));
}

TEST(every_view_of_a_matrix_gives_the_same_optimum) {
  using namespace operators;
  const Index rows = 21, cols = 43;
  const Matrix M = wiggle(rows * cols).reshaped(rows, cols), transposed = M.transpose();
  std::vector<int> starts(cols + 1), indices(M.size());
  for (Index n = 0; n <= cols; ++n) starts[n] = static_cast<int>(n * rows);
  for (Index k = 0; k < M.size(); ++k) indices[k] = static_cast<int>(k % rows);
  const OperatorPtr dense = std::make_shared<Dense>(M);
  const Vector y = spiky_trace(M), expected = solve(*dense, y, 0.5, IMSC{}).x;
  for (const OperatorPtr& A : std::vector<OperatorPtr>{
           std::make_shared<Dense>(transposed.data(), rows, cols, true),
           std::make_shared<Sparse>(rows, cols, starts.data(), indices.data(), M.data()),
           std::make_shared<Adjoint>(std::make_shared<Dense>(transposed)),
           std::make_shared<Product>(
               std::make_shared<Scaled>(-1, dense),
               std::make_shared<Scaled>(-1, std::make_shared<Identity>(cols)))}) {
    CHECK((M.transpose() * (y - M * solve(*A, y, 0.5).x)).cwiseAbs().maxCoeff() < 0.5 + 1e-6);
    CHECK((solve(*A, y, 0.5, IMSC{}).x - expected).norm() < 1e-4);
  }
}

TEST(an_infinite_lam_holds_a_coefficient_at_zero) {
  const Matrix H = toeplitz(Kernel({1, 0.3}), 40);
  operators::Dense A(H);
  Vector expected = regular_spikes(40), lam = Vector::Constant(40, 0.05);
  const Vector y = H * expected;
  lam.segment(12, 4).setConstant(infinity);
  expected[13] = 0;
  const auto holds = [&](const auto& method) {
    const Solution solution = solve(A, y, lam, method);
    return solution.converged && solution.x[13] == 0 && (solution.x - expected).norm() < 0.2;
  };
  CHECK(holds(Lasso{}) && holds(Penalized{penalties::Log(1)}) && holds(IPS{}));
  CHECK(holds(MSC{}) && holds(IMSC{}) && holds(GMC{}) && holds(MUSR{}));
  CHECK(holds(SBR{}));
  CHECK(holds(ISD{}));
  CHECK(holds(IRL1{}) && holds(IRL2{}));
}

TEST(solve_leaves_the_callers_bound_as_it_was) {
  operators::Identity A(8);
  MSC method;
  method.bound = [share = 1.0](const BandMatrix& G) mutable {
    return Vector::Constant(G.size(), share /= 2);
  };
  CHECK(solve(A, wiggle(8), 0.3, method).a == solve(A, wiggle(8), 0.3, method).a);
}
