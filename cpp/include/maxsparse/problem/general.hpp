// The general form of a problem: any operator, known through its products. No columns count as
// distant, so every range of a search is the whole of x.
#pragma once

#include "maxsparse/problem/problem.hpp"
#include "maxsparse/solvers/general/least_squares.hpp"
#include "maxsparse/solvers/general/minimise.hpp"
#include "maxsparse/solvers/general/support_solver.hpp"

namespace maxsparse {

/// What a run on any operator is given, beside A, y and λ.
struct RunOptions {
  bool nonneg = false;
  Stopping stop{1e-6, 10000};
  Watching watching;
};

class GeneralProblem final : public Problem {
 public:
  /// `weights` must outlive the problem. An empty `start` means zero.
  GeneralProblem(Operator& A, const ConstVectorRef& y, const Parameter& weights,
                 const RunOptions& options = {}, Vector start = {})
      : system(A, y),
        monitor(system, options.stop, options.watching),
        lam(weights),
        has_start(start.size() > 0) {
    nonneg = options.nonneg;
    x = checked_start(A, std::move(start), nonneg);
    if (has_start) clear_held();
  }

  Regulariser regulariser(AnyPenalty penalty) { return regulariser(std::move(penalty), lam); }
  Regulariser regulariser(AnyPenalty penalty, const Parameter& weights) {
    return {system.coordinates, system.A.unfolded(), std::move(penalty), weights, nonneg, [this] {
              return system.correlation(system.y).cwiseAbs().maxCoeff();
            }};
  }

  void minimise(Regulariser g, Solver solver) {
    maxsparse::minimise(system, g, solver, monitor, x);
    const Vector r = system.residual(x);
    cost = dot(r, r) / 2 + g.value(x);
  }

  [[nodiscard]] double lam_at(Index n) const override { return lam.stream()[n]; }
  [[nodiscard]] bool can_continue() const override { return monitor.can_continue(); }

  void minimise_l1(Solver solver) override {
    Regulariser g = regulariser(penalties::L1());
    if (solver == Solver::automatic && !has_start && !monitor.may_settle()) approach(g);
    minimise(std::move(g), solver);
  }

  void minimise_on(Concavity concavity, Solver solver) override {
    const Index count = length(positions);
    Vector own_lam(count), own_a(count), confined = Vector::Constant(x.size(), infinity);
    for (Index k = 0; k < count; ++k) {
      confined[positions[k]] = own_lam[k] = lam_at(positions[k]);
      own_a[k] = a[positions[k]];
    }
    Regulariser g = with_shape(concavity, [&](auto shape) {
      using Phi = typename decltype(shape)::Type;
      if constexpr (std::is_same_v<Phi, penalties::L1>) {
        return regulariser(Phi(), confined);
      } else {
        return regulariser(Phi(a), confined);
      }
    });
    if (solver != Solver::automatic && solver != Solver::working_set) {
      return minimise(std::move(g), solver == Solver::l1_ls ? Solver::fista : solver);
    }
    const SeparablePenalty local{own_lam.data(), own_a.data(), g.unit, nonneg, concavity};
    cost = support_.minimise(system, g, local, monitor, x);
  }

  void begin_bounds(Solver solver) override {
    require(system.A.is_real(), "MSC and IMSC need a real A and y; use GMC or MUSR");
    choose_solver(solver, system.A, regulariser(penalties::L1()));
    a.setZero(x.size());
    peak = system.y.cwiseAbs().maxCoeff();
  }

  const double* bound_of_all(const Bound& bound) override {
    require(x.size() <= max_gram_columns, "MSC takes at most ", max_gram_columns, " columns, got ",
            x.size(), "; use IMSC, GMC or MUSR, or deconvolve for a kernel");
    return bound_of_support(bound);
  }

  const double* bound_of_support(const Bound& bound) override {
    require(length(positions) <= max_gram_columns, "IMSC takes at most ", max_gram_columns,
            " non-zeros in the L1 solution, got ", positions.size(),
            "; raise lam, use GMC or MUSR, or deconvolve for a kernel");
    bound_ = diagonal_bound(
        support_.is_loaded() ? support_.shrink(positions) : support_.load(system, positions),
        bound);
    return bound_.data();
  }

  void begin_search(bool needs_exact_norms) override {
    require(system.A.is_real() && !system.A.is_folded(),
            "the methods 'sbr', 'aiht', 'isd', 'irl1' and 'irl2' and refit 'swap' need a real A "
            "and y, but these are complex");
    const Stream weights = lam.stream("lam", x.size());
    held.clear();
    for (Index n = 0; n < x.size(); ++n) {
      if (weights[n] == infinity) held.push_back(n);
    }
    energies_ = needs_exact_norms ? exact_energies(system) : system.energies();
    constexpr double rounding = 1e-24;  // As a share of the strongest column's energy.
    faint_ = rounding * energies_.maxCoeff();
    residual_ = system.residual(x);
    require_finite("the products of A", energies_);
    require_finite("the products of A", residual_);
  }

  /// The history and the callback see only the end of a search.
  void end_search(const SearchOutcome& outcome) override {
    cost = misfit() + outcome.penalty;
    monitor.begin();
    monitor.outcome.iterations = outcome.iterations;
    monitor.finished(x, 0, [&] { return Standing{cost, outcome.optimality}; });
    monitor.outcome = static_cast<const Convergence&>(outcome);
  }

  [[nodiscard]] Vector all_lam() const override {
    const Stream weights = lam.stream("lam", system.A.unfolded());
    Vector all(system.A.unfolded());
    for (Index n = 0; n < all.size(); ++n) {
      all[n] = weights[n];
      require(all[n] >= 0, "lam must be non-negative, got ", all[n]);
    }
    return all;
  }

  [[nodiscard]] Stopping limits() const override { return monitor.stop; }
  [[nodiscard]] double data_energy() const override { return system.y.squaredNorm(); }
  [[nodiscard]] double misfit() const override { return residual_.squaredNorm() / 2; }
  double energy_of(const Vector& v) override { return system.image_of(v).squaredNorm(); }
  const Vector& column_energy() override { return energies_; }
  bool is_faint(Index n) override { return energies_[n] <= faint_; }
  [[nodiscard]] Index reach() const override { return x.size(); }
  void correlate(Index /*begin*/, VectorRef out) override { out = system.correlation(residual_); }

  void gram_column(Index j, Index /*begin*/, VectorRef out) override {
    out = system.correlation(system.image_of(Vector::Unit(x.size(), j)));
  }

  void assign(Index /*begin*/, const Vector& values) override {
    x = values;
    residual_ = system.residual(x);
  }

  void solve_on(const Buffer<Index>& columns, const Vector& shift, Vector& values,
                bool /*is_whole*/) override {
    solve_shifted(system, energies_, columns, shift, values);
  }

  Convergence solve_l1(Index /*begin*/, const Vector& weights, double unit,
                       Stopping stop) override {
    Regulariser g = regulariser(penalties::L1(), weights);
    g.unit = unit;
    return minimise_unwatched(g, stop);
  }

  void refit() override {
    fit_on_support(system, x);
    if (!nonneg || x.minCoeff() >= 0) return void(residual_ = system.residual(x));
    constexpr double to_rounding = 1e-11;
    const Vector off_support = (x.array() != 0).select(Vector::Zero(x.size()), infinity);
    Regulariser g = regulariser(penalties::L1(), off_support);
    x = x.cwiseMax(0);
    minimise_unwatched(g, {to_rounding, monitor.stop.max_iter});
  }

  LinearSystem system;
  Monitor monitor;
  const Parameter& lam;
  const bool has_start;
  double cost = 0;

 private:
  /// A start must have a finite cost.
  void clear_held() {
    const Stream weights = lam.stream("lam", system.A.unfolded());
    system.coordinates.for_each_place([&](const Block& block, Index n, Place place) {
      if (place.index < 0 || weights[place.index] != infinity) return;
      x[block.re + n] = 0;
      if (block.is_complex()) x[block.im + n] = 0;
    });
  }

  /// FISTA shrinks by about λ a step, so on a wide operator a tiny λ is approached in rough stages.
  /// The solver for a matrix has stages of its own.
  void approach(const Regulariser& g) {
    constexpr double tiny = 1e-3, widest_range = 1e12, stage = 4, stage_tol = 0.03;
    constexpr Index steps_per_stage = 500;
    if (system.A.cols() <= system.A.rows() || needs::l1_on_columns(system.A, g) == nullptr) return;
    Vector pull(x.size());
    system.A.adjoint(system.y.data(), pull.data());
    const double range = std::min(pull.cwiseAbs().maxCoeff() / g.unit, widest_range);
    if (!(range * tiny > 1)) return;
    const auto given = view(lam.stream().data, lam.size());
    for (double factor = range / stage; factor > stage / 2; factor /= stage) {
      const Parameter raised =
          lam.stream().varies ? Parameter(factor * given) : Parameter(factor * given[0]);
      Regulariser own = regulariser(penalties::L1(), raised);
      minimise_unwatched(own, {stage_tol, std::min(steps_per_stage, monitor.stop.max_iter)});
    }
  }

  Convergence minimise_unwatched(Regulariser& g, Stopping stop) {
    Monitor own(system, stop, {});
    maxsparse::minimise(system, g, Solver::automatic, own, x);
    residual_ = system.residual(x);
    return own.outcome;
  }

  SupportSolver support_;
  Vector bound_, energies_, residual_;
  double faint_ = 0;
};

}  // namespace maxsparse
