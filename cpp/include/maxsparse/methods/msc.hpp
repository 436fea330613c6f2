// Section III of Selesnick and Bayram, "Sparse signal estimation by maximally sparse convex
// optimization".
#pragma once

#include <numeric>

#include "maxsparse/bounds/barrier.hpp"
#include "maxsparse/problem/problem.hpp"

namespace maxsparse {

/// A penalty as concave as convexity of the whole cost allows: aₙ = β·rₙ/λₙ with diag(r) ⪯ AᵀA.
struct MSC {
  Concavity penalty = Concavity::atan;
  Bound bound = BarrierBound{};
  double beta = 1;
  Solver solver = Solver::automatic;
};

/// Checks the method, and returns whether its penalty differs from L1.
inline bool begin_concave(Problem& problem, const MSC& method) {
  require(method.beta >= 0 && method.beta <= 1, "beta must be in [0, 1], got ", method.beta);
  require(static_cast<bool>(method.bound), "bound must not be empty");
  problem.begin_bounds(method.solver);
  return method.penalty != Concavity::l1 && method.beta > 0;
}

/// One convex problem on the problem's `positions`, shaped by their bound r as in (41).
inline void minimise_concave(Problem& problem, const MSC& method, const double* r) {
  // Where λₙ is this small there is no penalty to shape, and the square of aₙ could overflow.
  constexpr double negligible = 1e-40;
  problem.a.setZero();
  for (const Index n : problem.positions) {
    const double lam = problem.lam_at(n), own = *r++;
    if (lam > negligible * problem.peak * own) problem.a[n] = method.beta * own / lam;
  }
  problem.minimise_on(method.penalty, method.solver);
}

inline void run(Problem& problem, const MSC& method) {
  if (!begin_concave(problem, method)) return problem.minimise_l1(method.solver);
  problem.positions.resize(problem.x.size());
  std::iota(problem.positions.begin(), problem.positions.end(), Index{0});
  // A copy: a bound may remember its past, and threads may share the method.
  minimise_concave(problem, method, problem.bound_of_all(Bound(method.bound)));
}

}  // namespace maxsparse
