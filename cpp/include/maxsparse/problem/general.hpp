// A problem on any operator and its current solution: the state that the methods of solve() steer.
#pragma once

#include "maxsparse/methods/options.hpp"
#include "maxsparse/solvers/general/least_squares.hpp"
#include "maxsparse/solvers/general/minimise.hpp"

namespace maxsparse {

struct SolveOptions {
  bool nonneg = false;
  Refit refit = Refit::none;
  double sigma = 0;  ///< The noise level, from which Refit::swap takes the price of a spike.
  Vector x0;         ///< The start, as the operator stores its coefficients. Empty means zero.
  double tol = 1e-6;
  Index max_iter = 10000;  ///< For all the problems of a method together.
  Watching watching;
};

/// `x` is as the operator stores its coefficients; Coordinates::unfold gives the full vector.
struct Solution : Result {
  std::vector<Record> history;
};

class GeneralProblem {
 public:
  GeneralProblem(Operator& A, const ConstVectorRef& y, const Parameter& weights,
                 const SolveOptions& options)
      : system(A, y),
        monitor(system, {options.tol, options.max_iter}, options.watching),
        lam(weights),
        nonneg(options.nonneg),
        has_start(options.x0.size() > 0),
        x(has_start ? options.x0 : Vector::Zero(A.cols())) {
    require(x.size() == A.cols(), "x0 must have ", A.cols(), " values, got ", x.size());
    require_finite("x0", x);
    require(!nonneg || A.cols() == A.stored(),
            "nonneg needs real coefficients, but these are complex");
    if (nonneg) x = x.cwiseMax(0);
  }

  Regulariser regulariser(AnyPenalty penalty) { return regulariser(std::move(penalty), lam); }
  Regulariser regulariser(AnyPenalty penalty, const Parameter& weights) {
    return {system.coordinates, system.A.unfolded(), std::move(penalty), weights, nonneg, [this] {
              return correlation(system.y).cwiseAbs().maxCoeff();
            }};
  }

  void minimise(Regulariser g, Solver solver) {
    maxsparse::minimise(system, g, solver, monitor, x);
    const Vector r = residual();
    cost = dot(r, r) / 2 + g.value(x);
  }

  Vector residual() {
    Vector r(system.y.size());
    system.A.forward(x.data(), r.data());
    return system.y - r;
  }

  /// Aᴴr
  Vector correlation(const Vector& r) {
    Vector c(x.size());
    system.adjoint(r.data(), c);
    return c;
  }

  /// Least squares on the support of x.
  void refit() {
    fit_on_support(system, x);
    if (!nonneg || x.minCoeff() >= 0) return;
    const Vector off_support = (x.array() != 0).select(Vector::Zero(x.size()), infinity);
    Regulariser g = regulariser(penalties::L1(), off_support);
    Monitor own(system, {1e-11, monitor.stop.max_iter}, {});
    x = x.cwiseMax(0);
    maxsparse::minimise(system, g, Solver::automatic, own, x);
  }

  LinearSystem system;
  Monitor monitor;
  const Parameter& lam;
  const bool nonneg, has_start;
  Vector x;
  Vector a;  ///< The non-convexity of the last convex problem, for MSC and IMSC.
  double cost = 0;
};

}  // namespace maxsparse
