// The peak table from C++, and the linear algebra under it against dense matrices.
#include <Eigen/Cholesky>

#include "check.hpp"
#include "maxsparse/fields/peaks.hpp"

using namespace maxsparse;

TEST(local_least_squares_match_dense) {
  constexpr Index rows = 40, columns = 12;
  Matrix A = Matrix::Zero(rows, columns);
  LocalLeastSquares system;
  for (Index j = 0; j < columns; ++j) {
    const Index begin = (7 * j) % 30, count = 5 + j % 6;
    A.col(j).segment(begin, count) = Vector::Random(count);
    std::copy_n(&A(begin, j), count, system.add_columns(1, begin, begin + count));
  }
  const Vector r = Vector::Random(rows);
  system.form(r);
  const Matrix G = A.transpose() * A;
  const auto dense = [&](const Vector& b) -> Vector { return G.llt().solve(b); };
  CHECK(system.solve().isApprox(dense(A.transpose() * r), 1e-8));
  const Vector u = dense(Vector::Unit(columns, 3));
  CHECK(std::abs(system.variances({})[3] / u[3] - 1) < 1e-8);
  CHECK(std::abs(system.variance_of_sum({3}, Vector::Constant(rows, 4), rows) / u[3] - 4) < 1e-7);
}

TEST(peak_table_of_two_gaussians_on_a_slope) {
  const Vector time = Vector::LinSpaced(600, 0, 6);
  Vector signal = 0.01 * Vector::Random(600);
  for (Index n = 0; n < time.size(); ++n) {
    const auto bell = [&](double at) { return std::exp(-std::pow((time[n] - at) / 0.08, 2)); };
    signal[n] += time[n] / 3 + 8 * bell(2) + 3 * bell(2.25);
  }
  const peaks::Table table = peaks::fit(time, signal);
  CHECK(table.peaks.size() == 2);
  CHECK(std::abs(table.peaks[0].position - 2) < 0.005);
  CHECK(std::abs(table.peaks[1].area / (3 * 0.08 * std::sqrt(pi)) - 1) < 0.02);
  CHECK(check::refuses("one value for each", [&] { peaks::fit(time, signal.head(9)); }));
}
