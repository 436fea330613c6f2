// Forward-backward splitting, x ← prox(z + step·c(z)), where z = x, or for FISTA z = x + β(x − x⁻):
// Beck and Teboulle, "A fast iterative shrinkage-thresholding algorithm for linear inverse
// problems". The momentum restarts when it points uphill: O'Donoghue and Candès, "Adaptive restart
// for accelerated gradient schemes".
#pragma once

#include "maxsparse/solvers/general/entry.hpp"
#include "maxsparse/solvers/general/step_metric.hpp"

namespace maxsparse {

enum class Stepping : std::uint8_t {
  accelerated,  ///< FISTA, with steps of 1/‖A‖².
  balanced,     ///< The same, until a StepMetric finds that uneven columns hold it up.
  constant,     ///< 1.9/‖A‖² for a convex cost; otherwise 1/‖A‖², the most that assures descent.
  increasing,   ///< n/(n‖A‖² + 1), as in Algorithm 1 of Gholami and Hosseini.
};

inline void forward_backward(DataTerm& f, Regulariser& g, Stepping stepping, Monitor& monitor,
                             Vector& x) {
  LinearSystem& system = f.system;
  Vector previous = x, c(x.size()), image(f.image_size()), ahead(f.image_size());
  f.image_of(x, image);
  Vector previous_image = image;
  const double reach = stepping == Stepping::constant && g.penalty.is_convex ? 1.9 : 1;
  const bool has_momentum = stepping == Stepping::accelerated || stepping == Stepping::balanced;
  StepMetric metric(system, g);
  double t = 1, count = 0, step = 1 / metric.lipschitz(), estimate = infinity;
  metric.set_step(step);
  double unit = g.move_unit();

  monitor.begin();
  while (!monitor.finished(x, estimate, [&] { return assess(f, g, x, image, c); })) {
    if (stepping == Stepping::balanced && metric.adapt(x)) t = 1, step = 0;
    const double wanted =
        reach / (metric.lipschitz() + (stepping == Stepping::increasing ? 1 / ++count : 0));
    if (wanted != step) metric.set_step(step = wanted), unit = g.move_unit();
    const double next_t = has_momentum ? (1 + std::sqrt(1 + 4 * t * t)) / 2 : 1;
    const double beta = (t - 1) / next_t;
    combine(1 + beta, image, -beta, previous_image, ahead);
    f.correlate(ahead, c);
    const Move move = metric.advance(x, previous, beta, c);
    f.image_of(previous, previous_image);
    if (!metric.confirm(move.squared, ahead.data(), previous_image.data())) {
      t = 1;
      continue;
    }
    x.swap(previous), image.swap(previous_image);
    t = move.along < 0 ? 1 : next_t;
    estimate = move.largest / unit;
  }
}

inline void run_forward_backward(const Minimisation& task) {
  DataTerm f(task.system);
  const Stepping stepping = task.g.penalty.is_phi_pq ? Stepping::increasing : Stepping::constant;
  forward_backward(f, task.g, stepping, task.monitor, task.x);
}

inline void run_fista(const Minimisation& task) {
  DataTerm f(task.system);
  forward_backward(f, task.g, Stepping::accelerated, task.monitor, task.x);
}

template <>
inline constexpr SolverEntry solver_entry<Solver::fbs>{"fbs", needs::nothing, run_forward_backward};
template <>
inline constexpr SolverEntry solver_entry<Solver::fista>{"fista", needs::nothing, run_fista};

}  // namespace maxsparse
