// Which solver can take which cost, and the call to it.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <utility>

#include "maxsparse/solvers/general/block_relaxation.hpp"
#include "maxsparse/solvers/general/conjugate_directions.hpp"
#include "maxsparse/solvers/general/interior_point.hpp"
#include "maxsparse/solvers/general/lbfgs.hpp"
#include "maxsparse/solvers/general/matrix_solver.hpp"
#include "maxsparse/solvers/general/sesop.hpp"

namespace maxsparse {

/// choose_solver() replaces the first, and refuses the second.
template <>
inline constexpr SolverEntry solver_entry<Solver::automatic>{"auto", needs::nothing};
template <>
inline constexpr SolverEntry solver_entry<Solver::mm>{
    "mm",
    [](const Operator&, const Regulariser&) { return "deconvolve, with Lasso, MSC or IMSC"; }};

inline constexpr std::size_t solver_slots = 32;

template <std::size_t... Numbers>
constexpr std::array<SolverEntry, solver_slots> list_solvers(std::index_sequence<Numbers...>) {
  return {solver_entry<static_cast<Solver>(Numbers)>...};
}

/// By the solver's number. An entry without a name is a free slot.
inline constexpr auto solver_table = list_solvers(std::make_index_sequence<solver_slots>());

inline const SolverEntry& entry_of(Solver solver) {
  const auto number = static_cast<std::size_t>(solver);
  require(number < solver_slots && solver_table[number].name != nullptr, "there is no solver ",
          number);
  return solver_table[number];
}

inline std::string_view name_of(Solver solver) { return entry_of(solver).name; }

inline Solver solver_named(std::string_view name) {
  if (name == "ssf") return Solver::fbs;
  for (std::size_t n = 0; n < solver_slots; ++n) {
    if (solver_table[n].name != nullptr && solver_table[n].name == name)
      return static_cast<Solver>(n);
  }
  refuse("there is no solver named '", name, "'");
}

inline Solver choose_solver(Solver solver, const Operator& A, const Regulariser& g) {
  if (const char* need = entry_of(solver).unmet_need(A, g)) {
    std::string able;
    for (const SolverEntry& entry : solver_table) {
      if (entry.name == nullptr || entry.unmet_need(A, g) != nullptr) continue;
      able.append(able.empty() ? "'" : ", '").append(entry.name).append("'");
    }
    refuse("solver '", name_of(solver), "' needs ", need, "; this problem takes ", able);
  }
  if (solver != Solver::automatic) return solver;
  if (needs::l1_on_columns(A, g) == nullptr) return Solver::working_set;
  return needs::smoothness(A, g) == nullptr ? Solver::pcd_cg : Solver::fista;
}

/// Minimises ½‖y − Ax‖² + g(x), from x.
inline void minimise(LinearSystem& system, Regulariser& g, Solver solver, Monitor& monitor,
                     Vector& x) {
  const Solver chosen = choose_solver(solver, system.A, g);
  // A solver that was named keeps its paper's steps. So does a run that may stop once it settles.
  if (chosen != solver && chosen == Solver::fista && g.penalty.is_l1 && !monitor.may_settle()) {
    DataTerm f(system);
    return forward_backward(f, g, Stepping::balanced, monitor, x);
  }
  entry_of(chosen).run({system, g, monitor, x});
}

}  // namespace maxsparse
