// The smoother against dense Gaussian algebra, and the calcium field from C++.
#include <Eigen/Cholesky>

#include "check.hpp"
#include "maxsparse/fields/calcium.hpp"
#include "maxsparse/fields/calcium_stream.hpp"

using namespace maxsparse;

namespace calcium_tests {

constexpr double spike_mean = 0.1, spike_variance = 0.5;

/// The log likelihood of y under the model; sets the spikes' posterior means.
double dense_likelihood(const TwoPoleModel& model, const Vector& y, Vector& means) {
  const Index size = y.size();
  Matrix H = Matrix::Zero(size, size + 1), covariance(size, size);  // Last, the earlier calcium.
  for (Index k = 0; k <= size; ++k) {
    double c = k == size ? 1 : 0, f = c;
    for (Index n = 0; n < size; ++n) {
      c = model.slow * c + (n == k ? 1 : 0);
      H(n, k) = f = model.fast * f + (1 - model.fast) * c;
    }
  }
  for (Index n = 0; n < size; ++n) {
    for (Index m = 0; m < size; ++m) {
      covariance(n, m) = spike_variance * H.row(n).head(size).dot(H.row(m).head(size)) +
                         model.start * (1 + H(n, size) * H(m, size)) + (n == m ? model.noise : 0) +
                         model.step * static_cast<double>(std::min(n, m) + 1);
    }
  }
  const Eigen::LLT<Matrix> factor(covariance);
  const Vector rest = y - spike_mean * H.leftCols(size).rowwise().sum(), u = factor.solve(rest);
  for (Index k = 0; k < size; ++k) means[k] = spike_mean + spike_variance * H.col(k).dot(u);
  return -rest.dot(u) / 2 - factor.matrixLLT().diagonal().array().log().sum();
}

TEST(smoother_matches_dense_algebra) {
  constexpr Index size = 75;
  const TwoPoleModel model{0.8, 0.4, 0.3, 0.2, 1};
  const WeightedSamples y{Vector::Random(size), Vector::Ones(size)};
  Vector means(size), unused(size);
  dense_likelihood(model, y.value, means);
  const auto slope = [&](double TwoPoleModel::* pole) {
    TwoPoleModel above = model, below = model;
    above.*pole *= 1 + 1e-5, below.*pole *= 1 - 1e-5;
    return (dense_likelihood(above, y.value, unused) - dense_likelihood(below, y.value, unused)) /
           2e-5;
  };
  for (const Index memory : {size, Index{30}}) {  // One strand, and three.
    // One strand is exact. The baseline remembers more than the lead between several.
    const double accuracy = memory == size ? 1e-5 : 1e-2;
    TwoPoleSmoother smoother;
    smoother.load(y, memory);
    for (auto& x : smoother.spikes()) x.mean = spike_mean, x.variance = spike_variance;
    const TwoPoleEvidence evidence = smoother.smooth<true>(model);
    CHECK((smoother.means() - means).cwiseAbs().maxCoeff() < accuracy);
    CHECK(std::abs(evidence.by_slow - slope(&TwoPoleModel::slow)) < 5 * accuracy);
    CHECK(std::abs(evidence.by_fast - slope(&TwoPoleModel::fast)) < 5 * accuracy);
  }
}

TEST(half_gaussian_matches_quadrature) {
  for (const double z : {-30.0, -3.0, -0.5, 0.0, 0.7, 4.0}) {
    constexpr double step = 1e-3;
    double i0 = 0, i1 = 0, i2 = 0;
    for (int k = 0; k < 12000; ++k) {
      const double w = (k + 0.5) * step, mass = step * std::exp(z * w - w * w / 2);
      i0 += mass, i1 += w * mass, i2 += w * w * mass;
    }
    const auto found = detail::HalfGaussian::at(z);
    CHECK(std::abs(found.i0.values()[0] / i0 - 1) < 1e-3);
    CHECK(std::abs(found.i1.values()[7] / i1 - 1) < 1e-3);
    CHECK(std::abs(found.i2.values()[15] / i2 - 1) < 1e-3);
  }
}

TEST(a_transient_is_found_offline_and_live) {
  Vector y = 0.02 * Vector::Random(601);
  for (Index n = 300; n < y.size(); ++n) y[n] += std::exp(static_cast<double>(300 - n) / 27);
  y[100] = std::nan("");
  const calcium::Result result = calcium::infer(y, 30);
  CHECK(result.events.size() == 1 && result.events[0].time == 10);
  CHECK(std::abs(result.events[0].amplitude - 1) < 0.1 && std::abs(result.decay - 0.9) < 0.1);
  for (const Index size : {1, 2, 17}) CHECK(calcium::infer(y.head(size), 30).fit.allFinite());
  CHECK(check::refuses("rate", [&] { return calcium::infer(y, 0); }));

  calcium::Stream stream(1, 30);
  const Matrix activity = stream.push(y);
  CHECK(activity.rows() == 599 && stream.flush().rows() == 2);
  CHECK(std::abs(activity(300, 0) - 1) < 0.1);
}

}  // namespace calcium_tests
