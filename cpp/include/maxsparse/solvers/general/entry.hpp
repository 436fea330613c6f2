// How a solver makes itself known: its file ends by specialising solver_entry, and minimise.hpp
// includes that file. A further solver needs no enumerator, only a free number: Solver{16}.
#pragma once

#include "maxsparse/solvers/general/monitor.hpp"
#include "maxsparse/solvers/solver.hpp"

namespace maxsparse {

/// The task of a solver: minimise ½‖y − Ax‖² + g(x), from x.
struct Minimisation {
  LinearSystem& system;
  Regulariser& g;
  Monitor& monitor;
  Vector& x;
};

struct SolverEntry {
  const char* name = nullptr;
  /// What the solver needs and the problem lacks, or null.
  const char* (*unmet_need)(const Operator&, const Regulariser&) = nullptr;
  void (*run)(const Minimisation&) = nullptr;
};

template <Solver>
inline constexpr SolverEntry solver_entry{};

namespace needs {

inline const char* nothing(const Operator& /*A*/, const Regulariser& /*g*/) { return nullptr; }

inline const char* finite_slope(const Operator& /*A*/, const Regulariser& g) {
  return g.penalty.tip != penalties::Tip::cusp ? nullptr
                                               : "a penalty of finite slope, with an exact prox";
}

inline const char* finite_slope_and_any_sign(const Operator& /*A*/, const Regulariser& g) {
  return g.penalty.tip != penalties::Tip::cusp && !g.nonneg
             ? nullptr
             : "a penalty of finite slope, with an exact prox, and no nonneg";
}

inline const char* smoothness(const Operator& /*A*/, const Regulariser& g) {
  if (g.penalty.tip == penalties::Tip::round && g.holds_zeros) return "a finite lam";
  return g.penalty.tip == penalties::Tip::round && !g.nonneg
             ? nullptr
             : "a smooth penalty, such as SmoothL1, and no nonneg";
}

}  // namespace needs

}  // namespace maxsparse
