#include "fixtures.hpp"

namespace complex_and_biorthogonal_tests {

using namespace maxsparse;
using namespace fixtures;

TEST(complex_deconvolution_undoes_a_complex_echo) {
  const ComplexVector taps = (ComplexVector(2) << Complex(1, 0), Complex(0, 0.5)).finished();
  // 2i at sample 1, and its echo of −1 at sample 2.
  const Vector y = (Vector(8) << 0, 0, -1, 0, 0, 2, 0, 0).finished();
  TaskOptions options;
  options.lam = Parameter(0.125);
  const Vector x = deconvolve(y, ComplexKernel(taps), Lasso{}, options).x;
  CHECK((x - 1.9 * Vector::Unit(8, 5)).norm() < 1e-6);
}

TEST(a_biorthogonal_wavelet_is_undone_by_its_dual_alone) {
  using namespace operators;
  const BiorthogonalFilters spline{(Vector(6) << 0, -1, 2, 6, 2, -1).finished() / std::sqrt(32.0),
                                   (Vector(6) << 0, 1, 2, 1, 0, 0).finished() / std::sqrt(8.0)};
  for (const bool is_decimated : {false, true}) {
    BiorthogonalWavelet A({7, 13}, spline, 5, is_decimated);
    const Vector y = wiggle(A.rows());
    const auto error_after = [&](Operator& analysis) {
      Vector x(A.cols()), back(A.rows());
      analysis.adjoint(y.data(), x.data());
      A.forward(x.data(), back.data());
      return (back - y).norm();
    };
    CHECK(error_after(*A.dual()) < 1e-12 && error_after(A) > 0.1);
    CHECK(A.band_energies().minCoeff() > 0 || !is_decimated);
  }
  const BiorthogonalFilters unmatched{spline.analysis, spline.analysis};
  CHECK(check::refuses("lag", [&] { return BiorthogonalWavelet(8, unmatched, 1, true).rows(); }));
}

}  // namespace complex_and_biorthogonal_tests
