// Section III-D of Selesnick and Bayram, "Sparse signal estimation by maximally sparse convex
// optimization".
#pragma once

#include "maxsparse/methods/msc.hpp"

namespace maxsparse {

/// MSC repeated on the support of the last answer, from L1's, until that support stops shrinking.
struct IMSC : MSC {};

inline void run(Problem& problem, const IMSC& method) {
  const bool is_concave = begin_concave(problem, method);
  problem.minimise_l1(method.solver);
  const Bound bound = method.bound;  // A bound may remember its past; each run gets a new one.
  for (Index last_count = problem.x.size() + 1; is_concave && problem.can_continue();) {
    const Index count = problem.list_support();
    if (count == 0 || count >= std::exchange(last_count, count)) return;
    minimise_concave(problem, method, problem.bound_of_support(bound));
  }
}

}  // namespace maxsparse
