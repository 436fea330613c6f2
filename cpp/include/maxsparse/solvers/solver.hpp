// The solvers that a method can ask for.
#pragma once

#include <cstdint>

namespace maxsparse {

enum class Solver : std::uint8_t {
  automatic,
  working_set,
  mm,
  fbs,
  ssf_ls,
  fista,
  bcr,
  pcd,
  pcd_cg,
  ssf_cg,
  pcd_sesop,
  ssf_sesop,
  cg,
  sesop,
  lbfgs,
  l1_ls,
};

/// Those that a blur's banded form has.
inline bool is_banded(Solver solver) {
  return solver == Solver::automatic || solver == Solver::working_set || solver == Solver::mm;
}

}  // namespace maxsparse
