// Penalties and rules on Eigen arrays, and the vector functions against the standard library's.
#include "check.hpp"
#include "maxsparse/penalties/phi_pq.hpp"
#include "maxsparse/penalties/scad.hpp"
#include "maxsparse/penalties/smooth.hpp"
#include "maxsparse/penalties/threshold.hpp"

using namespace maxsparse;
using Eigen::ArrayXd;

namespace {

template <class Function>
bool agrees(const ArrayXd& x, const Function& function) {
  const auto formula = [&](const simd::Pack& v, const simd::Pack&, const simd::Pack&) {
    return function(v);
  };
  ArrayXd result(x.size());
  const Stream unused{x.data(), false};
  map_packs(formula, x.data(), unused, unused, result.data(), x.size());
  return ((result / x.unaryExpr(function) - 1).abs() < 1e-15).all();
}

template <class Penalty>
bool prox_beats_a_grid(const Penalty& penalty, double lam) {
  const ArrayXd y = ArrayXd::LinSpaced(37, -6, 6), grid = ArrayXd::LinSpaced(2001, -6, 6);
  const ArrayXd x = penalty.prox(y, lam), on_grid = lam * penalty.value(grid);
  const ArrayXd cost = (x - y).square() / 2 + lam * penalty.value(x);
  for (Index n = 0; n < y.size(); ++n) {
    if (!(cost[n] <= ((grid - y[n]).square() / 2 + on_grid).minCoeff() + 1e-12)) return false;
  }
  return true;
}

}  // namespace

TEST(vector_functions_are_right_to_rounding) {
  const ArrayXd wide = ArrayXd::LinSpaced(4000, -700, 700),
                narrow = ArrayXd::LinSpaced(4000, -0.99, 3);
  for (const ArrayXd& x : {wide, narrow}) {
    CHECK(agrees(x, [](const auto& v) { return simd::exp(v); }));
    CHECK(agrees(x, [](const auto& v) { return simd::expm1(v); }));
    CHECK(agrees(x.exp(), [](const auto& v) { return simd::log(v); }));
    CHECK(agrees(x.exp(), [](const auto& v) { return simd::log1p(v); }));
  }
  // The series is at its worst just past ½ ln 2.
  CHECK(agrees(ArrayXd::LinSpaced(4000, 0.346, 0.35), [](auto v) { return simd::expm1(v); }));
  CHECK(agrees(narrow, [](const auto& v) { return simd::log1p(v); }));
  CHECK(agrees(ArrayXd::LinSpaced(4000, 1e-9, 1.732), [](const auto& v) { return simd::atan(v); }));
}

TEST(every_exact_prox_beats_a_grid) {
  using namespace penalties;
  for (const double lam : {0.5, 4.0}) {
    CHECK(prox_beats_a_grid(L1(), lam) && prox_beats_a_grid(L0(), lam));
    CHECK(prox_beats_a_grid(Log(1), lam) && prox_beats_a_grid(Atan(1), lam));
    CHECK(prox_beats_a_grid(Rational(1), lam) && prox_beats_a_grid(Exp(1), lam));
    CHECK(prox_beats_a_grid(MC(1), lam) && prox_beats_a_grid(SCAD(), lam));
    CHECK(prox_beats_a_grid(SmoothL1(0.1), lam) && prox_beats_a_grid(SmoothLog(0.1, 5), lam));
    CHECK(prox_beats_a_grid(Lp(0.5), lam) && prox_beats_a_grid(PhiPQ(1.8, 2, std::nullopt), lam));
  }
}

TEST(shapes_types_and_array_parameters) {
  Eigen::Matrix2f y, t;
  y << 3, -1, 0.5, -4;
  t << 1, 2, 0, 3;
  const Eigen::Matrix2f soft = threshold(y, t);
  CHECK(soft(0, 0) == 2 && soft(0, 1) == 0 && soft(1, 0) == 0.5 && soft(1, 1) == -1);
  CHECK(threshold(y.row(0), 2, Rule::hard)[0] == 3);

  const Eigen::ArrayXcd z = Eigen::ArrayXcd::Constant(3, {3, 4});
  CHECK(std::abs(penalties::L1().prox(z, 2.5)[2] - std::complex<double>(1.5, 2)) < 1e-15);
  const ArrayXd values = penalties::MC(Eigen::Array3d(0, 0.1, 1)).value(z);
  CHECK((values - Eigen::Array3d(5, 3.75, 0.5)).abs().maxCoeff() < 1e-15);
}

TEST(bad_parameters_are_refused_by_name) {
  const ArrayXd y = ArrayXd::Ones(3);
  CHECK(check::refuses("a must", [] { return penalties::Log(-1); }));
  CHECK(check::refuses("lam must", [&] { return penalties::L1().prox(y, ArrayXd::Ones(2)); }));
  CHECK(check::refuses("lam must", [&] { return penalties::Lp(0.5).prox(y, ArrayXd::Ones(2)); }));
  CHECK(check::refuses("t must", [&] { return threshold(y, -1); }));
}
