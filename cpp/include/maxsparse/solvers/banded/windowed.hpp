// The working-set solver on a long trace, one overlapping window at a time (block coordinate
// descent). A window is itself a deconvolution of the current residual. It fits in the cache, and a
// hard spot costs iterations only there, so time stays proportional to the length.
#pragma once

#include "maxsparse/solvers/banded/working_set.hpp"

namespace maxsparse {

class WindowedSolver {
 public:
  explicit WindowedSolver(const Convolution& H) : window_(H) {}

  /// Improves `x` in place, keeping residual = y − Hx. A sweep counts as many iterations as its
  /// slowest window took.
  ///
  /// A window changes the correlation of the columns up to a kernel's length before it. That seam
  /// is measured again, so the violation of a sweep is that of the whole trace at its end.
  Convergence solve(const Convolution& H, const ConvolutionGram& gram,
                    const SeparablePenalty& penalty, VectorRef x, VectorRef residual,
                    Stopping stop) {
    const auto solve_window = [&](Index begin, Index end, Index max_iter) {
      const Index first_row = window_.take_columns(H, begin, end);
      return solver_.solve(window_, gram, penalty.from(begin), view(x.data() + begin, end - begin),
                           view(residual.data() + first_row, window_.rows()), {stop.tol, max_iter});
    };
    const Index seam = H.kernel().taps().size();
    Index overlap = std::max({Index{256}, gram.fine().reach, seam / 8 + 1});
    Index iterations = 0;
    for (Index sweeps = 0;; ++sweeps) {
      // Influence that outlasts the overlap slows the sweeps; wider windows end as the whole trace.
      if (sweeps >= 3) overlap *= 2;
      const Index span = 12 * overlap;
      Convergence sweep;
      for (Index begin = 0, end = 0; end < x.size(); begin = end - overlap) {
        end = x.size() - begin <= span + span / 2 ? x.size() : begin + span;
        const Convergence window = solve_window(begin, end, stop.max_iter - iterations);
        const double lasting =
            end == x.size() ? window.optimality
                            : solver_.violation_of_first(span - overlap - seam, penalty.from(begin),
                                                         x.data() + begin);
        const double behind = begin > 0 ? solve_window(begin - seam, begin, 0).optimality : 0;
        sweep.optimality = std::max({sweep.optimality, lasting, behind});
        sweep.iterations = std::max(sweep.iterations, window.iterations);
      }
      iterations += sweep.iterations;
      if (sweep.optimality <= stop.tol || sweep.iterations == 0 || x.size() <= span + span / 2) {
        return {sweep.optimality, iterations, sweep.optimality <= stop.tol};
      }
    }
  }

 private:
  Convolution window_;
  WorkingSetSolver solver_;
};

}  // namespace maxsparse
