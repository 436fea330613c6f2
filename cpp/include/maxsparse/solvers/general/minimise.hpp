// Which solver can take which cost, and the call to it.
#pragma once

#include <string>

#include "maxsparse/solvers/general/block_relaxation.hpp"
#include "maxsparse/solvers/general/conjugate_directions.hpp"
#include "maxsparse/solvers/general/coordinate_descent.hpp"
#include "maxsparse/solvers/general/interior_point.hpp"
#include "maxsparse/solvers/general/lbfgs.hpp"
#include "maxsparse/solvers/general/sesop.hpp"
#include "maxsparse/solvers/solver.hpp"

namespace maxsparse {

/// What `solver` needs and the problem lacks, or null.
inline const char* unmet_need(Solver solver, Operator& A, const Regulariser& g) {
  const penalties::Tip tip = g.penalty.tip;
  switch (solver) {
    case Solver::automatic:
    case Solver::fbs:
    case Solver::fista:
    case Solver::bcr: return nullptr;
    case Solver::mm: return "deconvolve, with Lasso, MSC or IMSC";
    case Solver::working_set:
      return g.penalty.is_l1 && dynamic_cast<operators::ExplicitMatrix*>(&A) != nullptr
                 ? nullptr
                 : "L1 and a real dense or sparse matrix";
    case Solver::l1_ls:
      return g.penalty.is_l1 && A.cols() == A.stored() && !g.nonneg
                 ? nullptr
                 : "L1 and real x of either sign";
    case Solver::ssf_ls:
    case Solver::pcd:
      return tip != penalties::Tip::cusp ? nullptr
                                         : "a penalty of finite slope, with an exact prox";
    case Solver::cg:
    case Solver::sesop:
    case Solver::lbfgs:
      return tip == penalties::Tip::round && !g.nonneg
                 ? nullptr
                 : "a smooth penalty, such as SmoothL1, and no nonneg";
    default:
      return tip != penalties::Tip::cusp && !g.nonneg
                 ? nullptr
                 : "a penalty of finite slope, with an exact prox, and no nonneg";
  }
}

inline Solver choose_solver(Solver solver, Operator& A, const Regulariser& g) {
  if (const char* need = unmet_need(solver, A, g)) {
    std::string able;
    for (std::size_t n = 0; n < solver_names.size(); ++n) {
      if (unmet_need(static_cast<Solver>(n), A, g) != nullptr) continue;
      able.append(n > 0 ? ", '" : "'").append(solver_names[n]).append("'");
    }
    refuse("solver '", name_of(solver), "' needs ", need, "; this problem takes ", able);
  }
  if (solver != Solver::automatic) return solver;
  if (unmet_need(Solver::working_set, A, g) == nullptr) return Solver::working_set;
  return unmet_need(Solver::cg, A, g) == nullptr ? Solver::pcd_cg : Solver::fista;
}

/// Minimises ½‖y − Ax‖² + g(x), from x.
inline void minimise(LinearSystem& system, Regulariser& g, Solver solver, Monitor& monitor,
                     Vector& x) {
  solver = choose_solver(solver, system.A, g);
  const auto is_one_of = [solver](auto... solvers) { return ((solver == solvers) || ...); };
  const auto* stack = dynamic_cast<const operators::Hstack*>(&system.A);
  if (solver == Solver::bcr && stack != nullptr) return relax_blocks(system, *stack, g, monitor, x);
  // Each column of a matrix is a block of its own. Any other operator is a single block.
  if (is_one_of(Solver::working_set, Solver::bcr) &&
      unmet_need(Solver::working_set, system.A, g) == nullptr) {
    return CoordinateDescent(system, dynamic_cast<operators::ExplicitMatrix&>(system.A), g)
        .run(monitor, x);
  }
  if (solver == Solver::l1_ls) return InteriorPoint(system, g).run(monitor, x);
  if (is_one_of(Solver::fbs, Solver::fista, Solver::bcr)) {
    DataTerm f(system);
    const Stepping plain = g.penalty.is_phi_pq ? Stepping::increasing : Stepping::constant;
    return forward_backward(f, g, solver == Solver::fista ? Stepping::accelerated : plain, monitor,
                            x);
  }

  Heading heading = Heading::gradient;
  if (is_one_of(Solver::ssf_ls, Solver::ssf_cg, Solver::ssf_sesop)) heading = Heading::ssf;
  if (is_one_of(Solver::pcd, Solver::pcd_cg, Solver::pcd_sesop)) heading = Heading::pcd;
  Descent descent(system, g, heading, x);
  if (is_one_of(Solver::ssf_ls, Solver::pcd)) return search_headings(descent, monitor);
  if (is_one_of(Solver::cg, Solver::ssf_cg, Solver::pcd_cg))
    return search_conjugate(descent, monitor);
  if (solver == Solver::lbfgs) return search_quasi_newton(descent, monitor);
  Sesop(descent).run(monitor);
}

}  // namespace maxsparse
