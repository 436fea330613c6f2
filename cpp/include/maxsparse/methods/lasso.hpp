// The L1 penalty.
#pragma once

#include "maxsparse/problem/problem.hpp"

namespace maxsparse {

struct Lasso {
  Solver solver = Solver::automatic;
};

inline void run(Problem& problem, const Lasso& method) { problem.minimise_l1(method.solver); }

}  // namespace maxsparse
