// The banded form of a problem: one trace under a blur.
#pragma once

#include "maxsparse/bounds/piecewise.hpp"
#include "maxsparse/core/pages.hpp"
#include "maxsparse/linalg/scale.hpp"
#include "maxsparse/operators/trace_gram.hpp"
#include "maxsparse/problem/problem.hpp"
#include "maxsparse/solvers/banded/mm.hpp"
#include "maxsparse/solvers/banded/offset.hpp"
#include "maxsparse/solvers/banded/pooling.hpp"
#include "maxsparse/solvers/banded/windowed.hpp"

namespace maxsparse {

/// Sized once and reused for every trace of a batch. All values are in units of `scale`. y has
/// lost its baseline; it and the residual are zero in the gaps.
class TraceProblem final : public Problem {
 public:
  MAXSPARSE_RARE TraceProblem(const Kernel& kernel, Index size)
      : H(kernel, size), gram(H), y(size), residual(size), lam(size), windowed_(H), block_(H) {
    x.resize(size);
    for (Vector* whole : {&x, &y, &residual, &lam}) prepare_pages(whole->data(), size);
    const Index begin = H.visible_taps(size - 1).first, end = H.visible_taps(0).second;
    norm_ = std::sqrt(dot(&kernel.taps()[begin], &kernel.taps()[begin], end - begin));
  }

  /// H points into this object's own arrays, which a move keeps in place and a copy does not.
  MAXSPARSE_RARE TraceProblem(TraceProblem&&) = default;
  MAXSPARSE_RARE ~TraceProblem() override = default;

  /// Starts afresh on `trace`, from x = 0, with spikes of either sign and no baseline.
  void load(const ConstVectorRef& trace, bool omit_nan = false) {
    require(trace.size() == y.size(), "y must have ", y.size(), " samples, got ", trace.size());
    const bool has_gaps = find_gaps(trace, omit_nan);
    const Eigen::Map<const Vector> samples(has_gaps ? y.data() : trace.data(), y.size());
    require_finite("y", samples);
    scale = binary_scale(samples);
    rescale(1 / scale, samples.data(), y.data(), y.size());
    nonneg = fits_offset = false;
    baseline.resize(0);
    restart();
  }

  void restart() {
    x.setZero();
    a.setZero();
    residual = y;
  }

  /// Call once lam is set. `start` is in the units of the trace.
  MAXSPARSE_RARE void start_from(const Vector& start) {
    require(start.size() == x.size(), "x0 must have ", x.size(), " values, got ", start.size());
    require_finite("x0", start);
    for (Index n = 0; n < x.size(); ++n) {
      x[n] = lam[n] == infinity || (nonneg && start[n] < 0) ? 0 : start[n] / scale;
    }
    renew_residual();
  }

  /// ‖Hᵀy‖∞, the smallest λ whose solution is zero.
  double lam_max() {
    scratch_.resize(y.size());
    H.adjoint(y, scratch_);
    return largest_magnitude(scratch_);
  }

  /// Call once lam is set, before a method runs. `unit` scales a violation where λₙ is zero.
  void begin(Stopping stop, double unit) { stop_ = stop, unit_ = unit, outcome_ = {}; }
  [[nodiscard]] const Convergence& outcome() const { return outcome_; }

  [[nodiscard]] double lam_at(Index n) const override { return lam[n]; }
  [[nodiscard]] bool can_continue() const override {
    return outcome_.converged || outcome_.iterations < stop_.max_iter;
  }
  void minimise_l1(Solver solver) override { minimise(Concavity::l1, solver); }
  void minimise_on(Concavity concavity, Solver solver) override {
    if (length(positions) < x.size()) hold_zeros();
    minimise(concavity, solver);
  }

  void begin_bounds(Solver /*solver*/) override { a.setZero(x.size()), piecewise_.forget(); }

  /// Without gaps or an offset, G is the same for every trace. The bound must be the same too.
  const double* bound_of_all(const Bound& bound) override {
    const bool is_plain = !H.gaps() && !fits_offset;
    if (!is_plain || !has_plain_bound_) bound_on(bound, false);
    has_plain_bound_ = is_plain;
    return bound_.data();
  }
  const double* bound_of_support(const Bound& bound) override {
    bound_on(bound, true);
    return bound_.data();
  }

  void begin_search(bool /*needs_exact_norms*/) override {
    if (fits_offset && count_non_zeros(x) == 0) refit();
  }
  void end_search(const SearchOutcome& found) override { outcome_ = found, concavity_.reset(); }
  [[nodiscard]] Vector all_lam() const override { return lam; }
  [[nodiscard]] Stopping limits() const override { return stop_; }

  /// Minimises the cost that lam and a define, from the current x. `unit` scales a violation where
  /// λₙ is zero.
  Convergence solve(Concavity concavity, Solver solver, double unit, Stopping stop) {
    if (!fits_offset) return solve_spikes(concavity, solver, unit, stop);
    const Solver later = solver == Solver::mm ? Solver::working_set : solver;
    const auto minimise = [&](Stopping left) {
      return solve_spikes(concavity, std::exchange(solver, later), unit, left);
    };
    double least = unit, area = 0;
    for (const double own : lam) least = std::min(least, own > 0 ? own : unit);
    for (const double tap : H.kernel().taps()) area += std::abs(tap);
    return solve_with_offset(
        minimise, [this] { return residual.sum() / observed_count; },
        [this](double step) { shift_offset(step); }, stop.tol * least / (2 * area), stop);
  }

  /// Least squares on the support of x, to a correlation of `precision`. Overwrites lam.
  void refit(double precision) {
    lam.setZero();
    hold_zeros();
    solve(Concavity::l1, Solver::working_set, precision, {1, fits_offset ? 100 : 30});
  }
  void refit() override { refit(1e-12 * lam_max()); }

  /// Of the method that ran last. Call it before a refit.
  double cost() {
    if (!concavity_) return misfit() + outcome_.penalty;
    const SeparablePenalty penalty = penalty_of(*concavity_, 0);
    list_support();
    double sum = 0;
    for (const Index n : positions) sum += penalty.increase(n, 0, x[n]);
    return misfit() + sum;
  }

  /// ‖h‖, over the taps that the trace can hold.
  [[nodiscard]] double kernel_norm() const { return norm_; }

  /// Hx, in the gaps too.
  void blur(VectorRef out) {
    block_.reshape(H.rows(), H.cols(), H.origin());
    block_.set_gaps({});
    block_.forward(x, out);
  }

  [[nodiscard]] double data_energy() const override { return squared_norm(y); }
  [[nodiscard]] double misfit() const override { return squared_norm(residual) / 2; }
  const Vector& column_energy() override { return gram.diagonal(H); }
  /// A spike whose response is nearly all unobserved would take any amplitude.
  bool is_faint(Index n) override {
    const auto [begin, end] = H.visible_taps(n);
    const Index row = n - H.origin();
    const bool meets_gap = H.gaps().within(row + begin, row + end);
    constexpr double beside_gap = 1e-2, at_end = 1e-6;  // As shares of a whole column's energy.
    return column_energy()[n] <= (meets_gap ? beside_gap : at_end) * norm_ * norm_;
  }
  [[nodiscard]] Index reach() const override { return gram.rough().reach; }
  void gram_column(Index j, Index begin, VectorRef out) override { gram.column(H, j, begin, out); }

  double energy_of(const Vector& spikes) override {
    scratch_.resize(y.size());
    H.forward(spikes, scratch_);
    if (fits_offset) lower_observed(scratch_, scratch_.sum() / observed_count);
    return squared_norm(scratch_);
  }

  void correlate(Index begin, VectorRef out) override {
    const Index first_row = block_.take_columns(H, begin, begin + out.size());
    block_.adjoint(view(residual.data() + first_row, block_.rows()), out);
  }

  void assign(Index begin, const Vector& values) override {
    const Index first_row = block_.take_columns(H, begin, begin + values.size());
    scratch_.resize(y.size());
    double* part = x.data() + begin;
    combine(1, values.data(), -1, part, part, values.size());
    block_.forward(view(part, values.size()), view(scratch_.data(), block_.rows()));
    add_multiple(-1, scratch_.data(), residual.data() + first_row, block_.rows());
    std::copy_n(values.data(), values.size(), part);
    if (fits_offset && values.size() == x.size()) shift_offset(residual.sum() / observed_count);
  }

  void solve_on(const Buffer<Index>& columns, const Vector& shift, Vector& values,
                bool is_whole) override {
    gram.solve(H, columns, shift, values);
    if (!fits_offset || !is_whole) return;
    scratch_.resize(y.size());  // Sherman–Morrison, for G − ggᵀ/M.
    H.adjoint(observed(), scratch_);
    Vector g(values.size());
    for (Index i = 0; i < g.size(); ++i) g[i] = scratch_[columns[i]];
    Vector response = g;
    gram.solve(H, columns, shift, response);
    const double rest = std::max(observed_count - dot(g, response), 1e-12 * observed_count);
    combine(1, values, dot(g, values) / rest, response, values);
  }

  Convergence solve_l1(Index begin, const Vector& weights, double unit, Stopping stop) override {
    const Index count = weights.size();
    std::copy_n(weights.data(), count, lam.data() + begin);
    if (count == x.size()) return solve(Concavity::l1, Solver::working_set, unit, stop);
    const SeparablePenalty penalty = penalty_of(Concavity::l1, unit).from(begin);
    const Index first_row = block_.take_columns(H, begin, begin + count);
    return windowed_.solve(block_, gram, penalty, view(x.data() + begin, count),
                           view(residual.data() + first_row, block_.rows()), stop);
  }

  /// 1 for each sample, and 0 in the gaps.
  const Vector& observed() {
    if (observed_.size() == 0) observed_.setOnes(y.size());
    return observed_;
  }

  Convolution H;
  TraceGram gram;
  Vector y, residual, lam;
  Vector baseline;  ///< Empty if there is none.
  double scale = 1;
  double observed_count = 0;
  bool fits_offset = false;  ///< Whether a constant is an unknown beside the spikes.

 private:
  /// If there are any, y becomes the trace with zeros in them.
  bool find_gaps(const ConstVectorRef& trace, bool omit_nan) {
    if (H.gaps()) {
      H.set_gaps({});
      gram.forget();
      observed_.resize(0);
    }
    observed_count = static_cast<double>(y.size());
    if (!omit_nan || std::none_of(trace.data(), trace.data() + trace.size(),
                                  [](double v) { return std::isnan(v); }))
      return false;
    observed_.resize(y.size());
    missing_before_.assign(y.size() + 1, 0);
    for (Index n = 0; n < y.size(); ++n) {
      const bool is_missing = std::isnan(trace[n]);
      y[n] = is_missing ? 0 : trace[n];
      observed_[n] = is_missing ? 0 : 1;
      missing_before_[n + 1] = missing_before_[n] + (is_missing ? 1 : 0);
    }
    observed_count = observed_.sum();
    H.set_gaps({observed_.data(), missing_before_.data()});
    gram.forget();
    return true;
  }

  void minimise(Concavity concavity, Solver solver) {
    require(is_banded(solver),
            "this solver needs solve, with operators::convolution; deconvolve takes 'auto', "
            "'working-set', 'mm'");
    concavity_ = concavity;
    const Index used = outcome_.iterations;
    outcome_ = {solve(concavity, solver, unit_, {stop_.tol, stop_.max_iter - used})};
    outcome_.iterations += used;
  }

  /// The share of a constant's energy that the columns at `positions` cannot fit. With the offset
  /// eliminated the Gram matrix is G − ggᵀ/M for g = Hᵀ1, which is at least this share of G.
  double share_beside_offset() {
    if (length(positions) == x.size()) return 0;
    scratch_ = observed();
    gram.project_out(H, positions, scratch_);
    return squared_norm(scratch_) / observed_count;
  }

  void bound_on(const Bound& bound, bool will_shrink) {
    has_plain_bound_ = false;
    const double share = fits_offset ? share_beside_offset() : 1;
    bound_.assign(positions.size(), 0.0);
    if (share == 0) return;
    auto r = view(bound_);
    const BandMatrix& G = gram.band_below(H, positions);
    const auto* barrier = bound.target<BarrierBound>();
    if (barrier == nullptr) {
      r = diagonal_bound(G, bound);
    } else if (will_shrink && G.size() >= PiecewiseBarrier::worthwhile &&
               2 * G.max_height() <= PiecewiseBarrier::longest_piece &&
               gram.fine().reach <= ConvolutionGram::slow_reach) {
      piecewise_.in_pieces(G, positions, 2 * reach(), barrier->mu, r);
    } else {
      piecewise_.at_once(G, barrier->mu, r);
    }
    rescale(share, r.data(), r.data(), r.size());
  }

  void shift_offset(double step) {
    for (double& level : baseline) level += step;
    lower_observed(y, step), lower_observed(residual, step);
  }

  void lower_observed(Vector& samples, double step) {
    combine(1, samples, -step, observed(), samples);
  }

  void hold_zeros() {
    reg::for_each(x.size(), [values = x.data(), weights = lam.data()](auto at) {
      const auto is_zero = reg::at_most(reg::abs(at(values)), reg::Real{});
      at.put(weights, reg::select(is_zero, reg::splat(infinity), at(weights)));
    });
  }

  void renew_residual() {
    H.forward(x, residual);
    combine(1, y, -1, residual, residual);
  }

  Convergence solve_spikes(Concavity concavity, Solver solver, double unit, Stopping stop) {
    const SeparablePenalty penalty = penalty_of(concavity, unit);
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
  }

  [[nodiscard]] SeparablePenalty penalty_of(Concavity concavity, double unit) const {
    return {lam.data(), concavity == Concavity::l1 ? lam.data() : a.data(), unit, nonneg,
            concavity};
  }

  WindowedSolver windowed_;
  MajorisationSolver mm_;
  PoolingSolver pooling_;
  PiecewiseBarrier piecewise_;
  Convolution block_;
  Vector observed_, scratch_;
  Buffer<double> bound_;
  Buffer<Index> missing_before_;
  Stopping stop_{};
  SearchOutcome outcome_;
  std::optional<Concavity> concavity_;  ///< Of the last convex problem, unless a search ran.
  double norm_ = 0, unit_ = 0;
  bool has_plain_bound_ = false;
};

}  // namespace maxsparse
