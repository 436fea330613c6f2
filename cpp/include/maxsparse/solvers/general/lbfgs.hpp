// Limited-memory BFGS for a smooth penalty, by the two-loop recursion: Nocedal, "Updating
// quasi-Newton matrices with limited storage".
#pragma once

#include "maxsparse/solvers/general/descent.hpp"

namespace maxsparse {

inline void search_quasi_newton(Descent& descent, Monitor& monitor) {
  constexpr Index memory = 7;
  struct Pair {
    Vector step, change;  ///< Of x, and of the steepest-descent heading with its sign reversed.
    double product, weight;
  };
  const Coordinates& coordinates = descent.system.coordinates;
  const Index size = descent.x.size();
  std::vector<Pair> pairs(memory, {Vector(size), Vector(size), 0, 0});
  Direction p(descent.system.A);
  Vector heading(size), last_heading(size);
  Index newest = 0, count = 0;
  double step = 0;
  const auto pair_at = [&](Index age) -> Pair& { return pairs[wrapped(newest - age, memory)]; };

  monitor.begin();
  while (!monitor.finished(descent.x, descent.find_heading(heading),
                           [&] { return descent.measure(); })) {
    if (step > 0) {
      ++newest;
      Pair& pair = pair_at(0);
      pair.step = step * p.d;
      combine(1, last_heading, -1, heading, pair.change);
      pair.product = coordinates.dot(pair.step, pair.change);
    }
    count = step > 0 && pair_at(0).product > 0 ? std::min(count + 1, memory) : 0;
    p.d = last_heading = heading;
    for (Index age = 0; age < count; ++age) {
      Pair& pair = pair_at(age);
      pair.weight = coordinates.dot(pair.step, p.d) / pair.product;
      combine(1, p.d, -pair.weight, pair.change, p.d);
    }
    if (count > 0)
      p.d *= pair_at(0).product / coordinates.dot(pair_at(0).change, pair_at(0).change);
    for (Index age = count - 1; age >= 0; --age) {
      const Pair& pair = pair_at(age);
      combine(1, p.d, pair.weight - coordinates.dot(pair.change, p.d) / pair.product, pair.step,
              p.d);
    }
    descent.system.forward(p.d, p.image.data());
    step = descent.search(p);
    if (step == 0) descent.step_safely();
  }
  descent.finish();
}

template <>
inline constexpr SolverEntry solver_entry<Solver::lbfgs>{
    "lbfgs", needs::smoothness, run_descent<Heading::gradient, search_quasi_newton>};

}  // namespace maxsparse
