// No facade stands between a C++ caller and the core, so the core itself refuses bad input by name.
#include "fixtures.hpp"

using namespace maxsparse;
using namespace fixtures;
using check::refuses;

TEST(deconvolve_refuses_bad_input) {
  const Kernel kernel({1, 0.5});
  Vector y = Vector::Ones(9);
  Options negative, endless;
  negative.lam = -1, endless.tol = 0;
  IMSC too_concave;
  too_concave.beta = 2;
  CHECK(refuses("lam", [&] { deconvolve(y, kernel, Lasso{}, negative); }));
  CHECK(refuses("tol", [&] { deconvolve(y, kernel, Lasso{}, endless); }));
  CHECK(refuses("beta", [&] { deconvolve(y, kernel, too_concave); }));
  CHECK(refuses("this solver needs solve", [&] { deconvolve(y, kernel, Lasso{Solver::fista}); }));
  CHECK(refuses("at least one", [&] { deconvolve(Vector(), kernel); }));
  CHECK(refuses("unstable", [] { return Kernel({1}, {1, -2}); }));
  y[4] = infinity;
  CHECK(refuses("index 4", [&] { deconvolve(y, kernel); }));

  Matrix traces = Matrix::Ones(9, 3);
  CHECK(refuses("threads", [&] { deconvolve_batch(traces, kernel, Lasso{}, {}, 0); }));
  traces.col(2) = y;
  CHECK(refuses("trace 2 must be finite", [&] { deconvolve_batch(traces, kernel); }));
}

TEST(solve_refuses_bad_input) {
  operators::Identity A(6);
  const Vector y = wiggle(6);
  CHECK(refuses("y must have 6", [&] { solve(A, wiggle(5), 1.0); }));
  CHECK(refuses("lam must be a number or have 6", [&] { solve(A, y, wiggle(2)); }));
  for (const double lam : {-1.0, std::nan("")}) {
    CHECK(refuses("lam must be non-negative", [&] { solve(A, y, lam); }));
    CHECK(refuses("lam must be non-negative", [&] { solve(A, y, lam, SBR{}); }));
  }
  CHECK(refuses("smooth", [&] { solve(A, y, 0.5, Lasso{Solver::lbfgs}); }));
  CHECK(refuses("Shrink", [&] { solve(A, y, 0.5, Penalized{AnyPenalty(ThresholdRule())}); }));
  MUSR musr;
  musr.penalty = penalties::L0();
  CHECK(refuses("penalty must be MC", [&] { solve(A, y, 0.5, musr); }));

  operators::Fourier F(6);
  const Vector unpaired = Vector::LinSpaced(6, 0.1, 0.6);
  CHECK(refuses("lam must be equal on conjugate", [&] { solve(F, y, unpaired); }));
  CHECK(refuses("a must be equal on conjugate",
                [&] { solve(F, y, 0.5, Penalized{penalties::Log(unpaired)}); }));
}

TEST(operators_refuse_missing_parts) {
  using namespace operators;
  const OperatorPtr one = std::make_shared<Identity>(4), none;
  CHECK(refuses("null", [&] { return Scaled(2, none).rows(); }));
  CHECK(refuses("null", [&] { return Adjoint(none).rows(); }));
  CHECK(refuses("null", [&] { return Unfolded(none).rows(); }));
  CHECK(refuses("null", [&] { return Product(one, none).rows(); }));
  CHECK(refuses("null", [&] { return ComplexPair(one, none).rows(); }));
  CHECK(refuses("null", [&] { return Hstack({one, none}).rows(); }));
  CHECK(refuses("empty", [] { return Hstack(std::vector<OperatorPtr>()).rows(); }));
  CHECK(refuses("null", [] { return Dense(nullptr, 2, 2, false).rows(); }));
  CHECK(refuses("scale", [&] { return Scaled(infinity, one).rows(); }));
}

TEST(operators_refuse_parts_whose_layouts_differ) {
  using namespace operators;
  const OperatorPtr real = std::make_shared<Identity>(4);
  const OperatorPtr two = std::make_shared<Unfolded>(std::make_shared<Identity>(2));
  const OperatorPtr four = std::make_shared<Unfolded>(real);
  const OperatorPtr stack = std::make_shared<Hstack>(std::vector{two, two});
  CHECK(refuses("4 rows, got 2", [&] { return Hstack({real, two}).rows(); }));
  CHECK(refuses("Unfolded", [&] { return Hstack({real, four}).rows(); }));
  CHECK(refuses("Unfolded", [&] { return Adjoint(stack).rows(); }));
  CHECK(refuses("Unfolded", [&] { return Product(stack, four).rows(); }));
  CHECK(Product(std::make_shared<Unfolded>(stack), four).rows() == 4);
  MUSR musr;
  musr.B = four;
  CHECK(refuses("B must store", [&] { solve(*stack, wiggle(4), 0.5, musr); }));
}

TEST(operators_refuse_bad_shapes_and_filters) {
  using namespace operators;
  const Vector haar = Vector::Constant(2, std::sqrt(0.5)), box = Vector::Constant(4, 0.5);
  CHECK(refuses("shape must be positive", [] { convolution(Kernel({1, 2}), -3); }));
  CHECK(refuses("at most 2^48", [] { return Extent(Index{1} << 40, Index{1} << 40); }));
  CHECK(refuses("levels", [&] { return Wavelet(8, haar, -1).rows(); }));
  CHECK(refuses("levels", [&] { return UndecimatedWavelet(8, haar, -1).rows(); }));
  CHECK(refuses("lag 0", [&] { return Wavelet(8, 2 * haar, 1).rows(); }));
  CHECK(refuses("lag 2", [&] { return UndecimatedWavelet(8, box, 1).rows(); }));

  const int starts[] = {0, 1, 2}, falling[] = {0, 2, 1}, inside[] = {0, 1}, outside[] = {0, 2};
  CHECK(refuses("starts", [&] { return Sparse(2, 2, falling, inside, haar.data()).rows(); }));
  CHECK(
      refuses("[0, 1], got 2", [&] { return Sparse(2, 2, starts, outside, haar.data()).rows(); }));
}

TEST(bounds_refuse_bad_matrices) {
  Matrix G = Matrix::Identity(3, 3);
  CHECK(refuses("bound must not be empty", [&] { diagonal_bound(BandMatrix::from_dense(G), {}); }));
  G(1, 1) = infinity;
  CHECK(refuses("finite", [&] { diagonal_bound(BandMatrix::from_dense(G), EigenvalueBound{}); }));
  CHECK(BarrierBound{}(BandMatrix()).size() == 0);
}
