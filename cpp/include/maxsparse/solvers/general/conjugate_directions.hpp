// CG, SSF-CG and PCD-CG: Polak and Ribière's conjugate gradients, with the heading d in the place
// of the preconditioned gradient,
//
//   p ← d + β·p,     β = ⟨∇F, d − d⁻⟩ / ⟨∇F⁻, d⁻⟩.
//
// A penalty with a corner has no ∇F, and a search along p can stick at a corner. There the search
// goes along d and then along the last two steps together, which on a quadratic is the same method.
#pragma once

#include "maxsparse/solvers/general/descent.hpp"

namespace maxsparse {

inline void search_conjugate(Descent& descent, Monitor& monitor) {
  const Coordinates& coordinates = descent.system.coordinates;
  Direction heading(descent.system.A), p(descent.system.A);
  Vector last_heading = Vector::Zero(descent.x.size()), downhill(descent.x.size());
  double last_product = 0, step = 1;
  monitor.begin();
  while (!monitor.finished(descent.x, descent.find_heading(heading.d),
                           [&] { return descent.measure(); })) {
    descent.system.forward(heading.d, heading.image.data());
    if (descent.is_smooth()) {
      descent.downhill(downhill);
      const double product = coordinates.dot(downhill, heading.d);
      const double gain = product - coordinates.dot(downhill, last_heading);
      p.blend(last_product > 0 ? std::max(gain / last_product, 0.0) : 0, 1, heading);
      step = descent.search(p, step > 0 ? step : 1);
      if (step == 0) p.blend(0, 1, heading), step = descent.search(p);
      last_product = step > 0 ? product : 0;
      last_heading.swap(heading.d);
    } else if (step = descent.search(heading); step > 0) {
      p.blend(1, step, heading);
      const double further = descent.search(p);
      p.blend(further, step, heading);
    } else {
      p.blend(0, 0, heading);
    }
    if (step == 0) descent.step_safely();
  }
  descent.finish();
}

template <>
inline constexpr SolverEntry solver_entry<Solver::pcd_cg>{
    "pcd-cg", needs::finite_slope_and_any_sign, run_descent<Heading::pcd, search_conjugate>};
template <>
inline constexpr SolverEntry solver_entry<Solver::ssf_cg>{
    "ssf-cg", needs::finite_slope_and_any_sign, run_descent<Heading::ssf, search_conjugate>};
template <>
inline constexpr SolverEntry solver_entry<Solver::cg>{
    "cg", needs::smoothness, run_descent<Heading::gradient, search_conjugate>};

}  // namespace maxsparse
