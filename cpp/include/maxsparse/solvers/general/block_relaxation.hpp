// Block-coordinate relaxation for A = [A₁ A₂ …]: each part in turn takes a forward-backward step of
// its own length, which for an orthonormal part is its exact minimiser. Sardy, Bruce and Tseng,
// "Block coordinate relaxation methods for nonparametric wavelet denoising".
#pragma once

#include "maxsparse/operators/algebra.hpp"
#include "maxsparse/solvers/general/fista.hpp"
#include "maxsparse/solvers/general/matrix_solver.hpp"

namespace maxsparse {

inline void relax_blocks(LinearSystem& system, const operators::Hstack& A, Regulariser& g,
                         Monitor& monitor, Vector& x) {
  struct Part {
    Operator* A;
    Index start, first_block, last_block;
    double step;
    Vector image;
  };
  std::vector<Part> parts;
  Vector residual = system.y, c(x.size()), image(system.y.size());
  const auto& blocks = system.coordinates.blocks();
  Index start = 0, block = 0;
  for (const auto& part : A.parts()) {
    const Index first = block;
    while (block < length(blocks) && blocks[block].re < start + part->cols()) ++block;
    const double norm = spectral_norm(*part);
    part->forward(&x[start], image.data());
    residual -= image;
    parts.push_back({part.get(), start, first, block, norm > 0 ? 1 / (norm * norm) : 1, image});
    start += part->cols();
  }

  DataTerm f(system);
  double estimate = infinity;
  // A prox that jumps has fixed points that depend on the step, so each part is judged by its own.
  const auto measure = [&] {
    combine(1, system.y, -1, residual, image);
    g.set_steps(1);
    Standing standing = assess(f, g, x, image, c);
    if (g.penalty.tip == penalties::Tip::cusp) standing.optimality = estimate;
    return standing;
  };
  monitor.begin();
  while (!monitor.finished(x, estimate, measure)) {
    estimate = 0;
    for (Part& part : parts) {
      part.A->adjoint(residual.data(), &c[part.start]);
      g.set_steps(part.step);
      const Move move = proximal_step(g, x, x, 0, c, part.step, part.first_block, part.last_block);
      estimate = std::max(move.largest / g.move_unit(), estimate);
      combine(1, residual, 1, part.image, residual);
      part.A->forward(&x[part.start], part.image.data());
      combine(1, residual, -1, part.image, residual);
    }
    system.products += 2;
  }
}

/// Each column of a matrix is a block of its own. Any other operator is a single block.
inline void run_block_relaxation(const Minimisation& task) {
  if (const auto* stack = dynamic_cast<const operators::Hstack*>(&task.system.A)) {
    return relax_blocks(task.system, *stack, task.g, task.monitor, task.x);
  }
  if (needs::l1_on_columns(task.system.A, task.g) == nullptr) return run_matrix_lasso(task);
  run_forward_backward(task);
}

template <>
inline constexpr SolverEntry solver_entry<Solver::bcr>{"bcr", needs::nothing, run_block_relaxation};

}  // namespace maxsparse
