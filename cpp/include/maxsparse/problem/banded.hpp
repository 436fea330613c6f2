// One trace's deconvolution problem and its current solution: the state that the methods steer.
#pragma once

#include "maxsparse/estimate/running_baseline.hpp"
#include "maxsparse/operators/trace_gram.hpp"
#include "maxsparse/problem/concavity.hpp"
#include "maxsparse/solvers/banded/mm.hpp"
#include "maxsparse/solvers/banded/offset.hpp"
#include "maxsparse/solvers/banded/pooling.hpp"
#include "maxsparse/solvers/banded/windowed.hpp"

namespace maxsparse {

/// Sized once and reused for every trace of a batch. All values are in units of `scale`. y has
/// lost its baseline; it and the residual are zero in the gaps. It is a `Problem` of searches.hpp.
class TraceProblem {
 public:
  TraceProblem(const Kernel& kernel, Index size)
      : H(kernel, size),
        gram(H),
        y(size),
        x(size),
        residual(size),
        lam(size),
        a(size),
        windowed_(H),
        block_(H) {
    const Index begin = H.visible_taps(size - 1).first, end = H.visible_taps(0).second;
    norm_ = kernel.taps().segment(begin, end - begin).norm();
  }

  /// H points into this object's own arrays, which a move keeps in place and a copy does not.
  TraceProblem(TraceProblem&&) = default;

  /// Starts afresh on `trace`, from x = 0. Of the options it reads those on signs, gaps and
  /// baseline.
  void load(const ConstVectorRef& trace, const Options& options = {}) {
    require(trace.size() == y.size(), "y must have ", y.size(), " samples, got ", trace.size());
    y = trace;
    find_gaps(options.omit_nan);
    require_finite("y", y);
    scale = binary_scale(y);
    y *= 1 / scale;
    nonneg = options.nonneg;
    remove_baseline(options);
    restart();
  }

  void restart() {
    x.setZero();
    a.setZero();
    residual = y;
  }

  /// ‖Hᵀy‖∞, the smallest λ whose solution is zero.
  double lam_max() {
    Vector correlation(y.size());
    H.adjoint(y, correlation);
    return correlation.cwiseAbs().maxCoeff();
  }

  /// Minimises the cost that lam and a define, from the current x. `unit` scales a violation where
  /// λₙ is zero.
  Convergence solve(Concavity concavity, Solver solver, double unit, Stopping stop) {
    if (!fits_offset) return solve_spikes(concavity, solver, unit, stop);
    const Solver later = solver == Solver::mm ? Solver::working_set : solver;
    const auto minimise = [&](Stopping left) {
      return solve_spikes(concavity, std::exchange(solver, later), unit, left);
    };
    const double least = std::min(unit, (lam.array() > 0).select(lam, unit).minCoeff());
    return solve_with_offset(
        minimise, [this] { return residual.sum() / observed_count; },
        [this](double step) { shift_offset(step); },
        stop.tol * least / (2 * H.kernel().taps().lpNorm<1>()), stop);
  }

  /// Least squares on the support of x, to a correlation of `precision`. Overwrites lam.
  void refit(double precision) {
    lam = (x.array() != 0).select(Vector::Zero(x.size()), infinity);
    solve(Concavity::l1, Solver::working_set, precision, {1, fits_offset ? 100 : 30});
  }
  void refit() { refit(1e-12 * lam_max()); }

  [[nodiscard]] double cost(Concavity concavity) const {
    Buffer<Index> spikes;
    IndexLister().non_zeros(x.data(), x.size(), spikes);
    return misfit() + with_shape(concavity, [&](auto shape) {
             double sum = 0;
             for (const Index n : spikes) {
               sum += lam[n] * decltype(shape)::increase(0, std::abs(x[n]), a[n]);
             }
             return sum;
           });
  }

  /// ‖h‖, over the taps that the trace can hold.
  [[nodiscard]] double kernel_norm() const { return norm_; }

  /// Hx, in the gaps too.
  void blur(VectorRef out) {
    block_.reshape(H.rows(), H.cols(), H.origin());
    block_.set_gaps({});
    block_.forward(x, out);
  }

  /// The share of a constant's energy that the columns at `positions` cannot fit. With the offset
  /// eliminated the Gram matrix is G − ggᵀ/M for g = Hᵀ1, which is at least this share of G.
  double share_beside_offset(const Buffer<Index>& positions) {
    if (length(positions) == x.size()) return 0;
    scratch_ = observed();
    gram.project_out(H, positions, scratch_);
    return scratch_.squaredNorm() / observed_count;
  }

  [[nodiscard]] double data_energy() const { return y.squaredNorm(); }
  [[nodiscard]] double misfit() const { return residual.squaredNorm() / 2; }
  const Vector& column_energy() { return gram.diagonal(H); }
  /// A spike whose response is nearly all unobserved would take any amplitude.
  bool is_faint(Index n) {
    const auto [begin, end] = H.visible_taps(n);
    const Index row = n - H.origin();
    const bool meets_gap = H.gaps().within(row + begin, row + end);
    return column_energy()[n] <= (meets_gap ? 1e-2 : 1e-6) * norm_ * norm_;
  }
  [[nodiscard]] Index reach() const { return gram.rough().reach; }
  void gram_column(Index j, Index begin, VectorRef out) { gram.column(H, j, begin, out); }

  double energy_of(const Vector& spikes) {
    scratch_.resize(y.size());
    H.forward(spikes, scratch_);
    if (fits_offset) scratch_ -= scratch_.sum() / observed_count * observed();
    return scratch_.squaredNorm();
  }

  void correlate(Index begin, VectorRef out) {
    const Index first_row = block_.take_columns(H, begin, begin + out.size());
    block_.adjoint(residual.segment(first_row, block_.rows()), out);
  }

  void assign(Index begin, const Vector& values) {
    const Index first_row = block_.take_columns(H, begin, begin + values.size());
    scratch_.resize(y.size());
    auto part = x.segment(begin, values.size());
    part = values - part;
    block_.forward(part, scratch_.head(block_.rows()));
    residual.segment(first_row, block_.rows()) -= scratch_.head(block_.rows());
    part = values;
    if (fits_offset && values.size() == x.size()) shift_offset(residual.sum() / observed_count);
  }

  void solve_on(const Buffer<Index>& positions, const Vector& shift, Vector& values,
                bool is_whole) {
    gram.solve(H, positions, shift, values);
    if (!fits_offset || !is_whole) return;
    scratch_.resize(y.size());  // Sherman–Morrison, for G − ggᵀ/M.
    H.adjoint(observed(), scratch_);
    Vector g(values.size());
    for (Index i = 0; i < g.size(); ++i) g[i] = scratch_[positions[i]];
    Vector response = g;
    gram.solve(H, positions, shift, response);
    values += g.dot(values) / std::max(observed_count - g.dot(response), 1e-12 * observed_count) *
              response;
  }

  Convergence solve_l1(Index begin, const Vector& weights, double unit, Stopping stop) {
    const Index count = weights.size();
    lam.segment(begin, count) = weights;
    if (count == x.size()) return solve(Concavity::l1, Solver::working_set, unit, stop);
    const SeparablePenalty<penalties::L1> penalty{&lam[begin], &a[begin], unit, nonneg};
    const Index first_row = block_.take_columns(H, begin, begin + count);
    return windowed_.solve(block_, gram, penalty, x.segment(begin, count),
                           residual.segment(first_row, block_.rows()), stop);
  }

  /// 1 for each sample, and 0 in the gaps.
  const Vector& observed() {
    if (observed_.size() == 0) observed_.setOnes(y.size());
    return observed_;
  }

  Convolution H;
  TraceGram gram;
  Vector y, x, residual, lam, a;
  Vector baseline;  ///< Empty if there is none.
  double scale = 1;
  double observed_count = 0;
  bool nonneg = false;
  bool fits_offset = false;  ///< Whether a constant is an unknown beside the spikes.

 private:
  void find_gaps(bool omit_nan) {
    if (H.gaps()) {
      H.set_gaps({});
      gram.forget();
      observed_.resize(0);
    }
    observed_count = static_cast<double>(y.size());
    if (!omit_nan || !y.hasNaN()) return;
    observed_.resize(y.size());
    missing_before_.assign(y.size() + 1, 0);
    for (Index n = 0; n < y.size(); ++n) {
      const bool is_missing = std::isnan(y[n]);
      if (is_missing) y[n] = 0;
      observed_[n] = is_missing ? 0 : 1;
      missing_before_[n + 1] = missing_before_[n] + (is_missing ? 1 : 0);
    }
    observed_count = observed_.sum();
    H.set_gaps({observed_.data(), missing_before_.data()});
    gram.forget();
  }

  void remove_baseline(const Options& options) {
    const bool is_running = options.baseline == Baseline::running;
    require(!is_running || (options.baseline_window >= 2 && options.baseline_window < infinity),
            "baseline must be a window of at least 2 samples, got ", options.baseline_window);
    fits_offset = options.baseline == Baseline::constant && observed_count > 0;
    baseline.setZero(options.baseline == Baseline::none ? 0 : y.size());
    if (baseline.size() == 0 || observed_count == 0) return;
    // The median first: it leaves exact zeros of a constant trace, and keeps sums small.
    baseline.setConstant(quantile(thinned(observed_samples(y, H.gaps())), 0.5));
    y -= baseline.cwiseProduct(observed());
    if (!is_running) return;
    const double range = y.cwiseAbs().maxCoeff();
    scratch_ = running_(y, H.gaps(), options.baseline_window, H.kernel().taps(), nonneg);
    baseline += scratch_;
    y -= scratch_.cwiseProduct(observed());
    if (y.cwiseAbs().maxCoeff() < 1e-9 * range) y.setZero();  // Only rounding is left.
  }

  void shift_offset(double step) {
    baseline.array() += step;
    y -= step * observed();
    residual -= step * observed();
  }

  void renew_residual() {
    H.forward(x, residual);
    residual = y - residual;
  }

  Convergence solve_spikes(Concavity concavity, Solver solver, double unit, Stopping stop) {
    return with_shape(concavity, [&](auto shape) {
      const SeparablePenalty<decltype(shape)> penalty{lam.data(), a.data(), unit, nonneg};
      Index steps = 0;
      // The working set certifies either start, or finishes it.
      if (solver == Solver::mm) {
        steps = mm_.iterate(H, gram, penalty, y, x, stop.max_iter);
        renew_residual();
      } else if (solver == Solver::automatic && concavity == Concavity::l1 && nonneg &&
                 stop.max_iter > 0 && PoolingSolver::serves(H, lam)) {
        pooling_.solve(H.kernel(), y, lam, x);
        steps = 1;
        renew_residual();
      }
      Convergence outcome =
          windowed_.solve(H, gram, penalty, x, residual, {stop.tol, stop.max_iter - steps});
      outcome.iterations += steps;
      return outcome;
    });
  }

  WindowedSolver windowed_;
  MajorisationSolver mm_;
  PoolingSolver pooling_;
  RunningBaseline running_;
  Convolution block_;
  Vector observed_, scratch_;
  Buffer<Index> missing_before_;
  double norm_ = 0;
};

}  // namespace maxsparse
