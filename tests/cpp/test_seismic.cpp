// Seismic inversion from C++, where the sanitizers see its edges.
#include "check.hpp"
#include "maxsparse/fields/seismic.hpp"

using namespace maxsparse;

TEST(varying_convolution_matches_its_dense_matrix) {
  const Index size = 23, origin = 2;
  const Matrix kernels = Matrix::Random(7, size);
  Matrix dense = Matrix::Zero(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index n = std::max<Index>(j - origin, 0); n < std::min(j - origin + 7, size); ++n) {
      dense(n, j) = kernels(n - j + origin, j);
    }
  }
  const VaryingConvolution H(kernels, origin, size);
  const BandMatrix gram = H.gram(0);
  const Vector x = Vector::Random(size);
  Vector forward(size), adjoint(size);
  H.forward(x.data(), forward.data());
  H.adjoint(x.data(), adjoint.data());
  for (Index j = 0; j < size; ++j) {
    CHECK(std::abs(forward[j] - dense.row(j).dot(x)) < 1e-12);
    CHECK(std::abs(adjoint[j] - dense.col(j).dot(x)) < 1e-12);
    for (Index i = j; i < size; ++i) {
      CHECK(std::abs(gram.below(j, i - j) - dense.col(i).dot(dense.col(j))) < 1e-12);
    }
  }
}

TEST(seismic_inversion_follows_a_dipping_reflector) {
  Matrix section = 0.02 * Matrix::Random(90, 12);
  for (Index i = 0; i < section.cols(); ++i) {
    section(39 + i, i) -= 0.5, section(40 + i, i) += 1, section(41 + i, i) -= 0.5;
  }
  section.topLeftCorner(20, 4).setZero();
  seismic::Options options;
  options.wavelet = Kernel(Vector{{-0.5, 1, -0.5}}, 1);
  const seismic::Inversion result = seismic::invert(section, 0.004, options);
  for (Index i = 0; i < section.cols(); ++i) {
    CHECK(std::abs(result.reflectivity(40 + i, i) - 1) < 0.25);
  }
  CHECK(result.reflectivity.topLeftCorner(20, 4).isZero(0));

  options.wavelet.reset();
  options.find_phase = true, options.q = 200;
  const seismic::Survey survey{{}, Matrix::Ones(90, 1)};
  CHECK(seismic::invert(section, 0.004, options, survey).impedance.minCoeff() > 0);
}
