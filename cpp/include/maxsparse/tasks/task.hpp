// What solve, denoise, restore and separate share: choose σ and λ for one vector of data, and
// solve. They differ in their model, and in their rules for an automatic σ and λ.
#pragma once

#include "maxsparse/estimate/model_noise.hpp"
#include "maxsparse/tasks/basis_pursuit.hpp"
#include "maxsparse/tasks/coarse_band.hpp"
#include "maxsparse/tasks/lasso_path.hpp"
#include "maxsparse/tasks/solve_at.hpp"
#include "maxsparse/tasks/task_options.hpp"

namespace maxsparse {

/// A workspace for many y. It holds operators, so each thread needs its own.
class Task {
 public:
  virtual ~Task() = default;
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;

  Solution operator()(const ConstVectorRef& y, const TaskOptions& options) {
    if (model_.lassos) model_.lassos->restart();
    return solve_once(y, options);
  }

  /// Each λ in turn, from the answer before it, and then take(step, solution). `options.lam` is not
  /// read.
  void path(const ConstVectorRef& y, const std::vector<Lam>& lams, TaskOptions options,
            const std::function<void(Index, Solution)>& take) {
    if (model_.lassos) {
      if (take_plain_path(y, lams, options, take)) return;
      model_.lassos->restart();
      if (length(lams) >= MatrixLasso::shortest_series) model_.lassos->outer.expect_series();
    }
    for (Index step = 0; step < length(lams); ++step) {
      options.lam = lams[step];
      Solution solution = solve_once(y, options);
      if (step + 1 < length(lams)) options.x0 = solution.x;
      take(step, std::move(solution));
    }
  }

  [[nodiscard]] const Model& model() const { return model_; }

 protected:
  /// A task that `wants_signal` is called for the frames' signals rather than for x.
  Task(Model model, AnyMethod method, bool wants_signal)
      : model_(std::move(model)), method_(std::move(method)), wants_signal_(wants_signal) {
    rule_ = std::visit([](const auto& own) { return lam_rule(own); }, method_);
    if (std::holds_alternative<Shrink>(method_)) rule_.has_penalty = false;
    const Operator& A = *model_.whole;
    auto* musr = std::get_if<MUSR>(&method_);
    if (musr != nullptr && musr->B && !A.is_folded() && A.cols() == 2 * A.stored() &&
        same_layout(musr->B->input(), {{A.stored(), true}}) && A.input().size() > 1) {
      musr->B = std::make_shared<operators::Relaid>(musr->B, A);
    }
  }

  /// L1's automatic λ at σ = 1, for each coefficient.
  virtual Vector l1_lam_per_sigma() = 0;
  /// What a number for λ is multiplied by.
  virtual Parameter lam_profile() { return 1; }
  virtual NoiseEstimate noise_level(const Observed& data, const FitOptions& options) {
    return noise_under(*model_.whole, data, lam_per_sigma(), options);
  }
  virtual Vector signal_of(const Solution& solution) {
    Vector signals;
    model_.synthesise(solution.x, signals);
    return signals;
  }

  [[nodiscard]] const AnyMethod& method() const { return method_; }

  /// The operator whose adjoint gives what the method compares with λ.
  [[nodiscard]] OperatorPtr thresholded_frame() const {
    const bool is_shrink = std::holds_alternative<Shrink>(method_);
    const OperatorPtr dual = is_shrink ? operators::dual_of(*model_.whole) : nullptr;
    return dual ? dual : model_.whole;
  }

 private:
  Solution solve_once(const ConstVectorRef& y, const TaskOptions& options) {
    const Observed data(model_, y, options.omit_nan);
    require(!data.has_gaps() || !std::holds_alternative<Shrink>(method_),
            "method 'shrink' cannot fill the gaps in y; use 'gmc' or 'lasso'");
    FitOptions own{{options.nonneg, stopping(options), options.watching}, options.refit};
    own.until_settled = wants_signal_ && !options.tol;
    const std::optional<NoiseEstimate> noise = choose_sigma(data, options, own);
    own.sigma = noise ? noise->sigma : 0;
    Solution solution = std::visit(
        [&](const auto& lam) { return solve_for(lam, data, own, options.x0); }, options.lam);
    if (noise) solution.sigma = noise->sigma, solution.sigma_in_doubt = noise->in_doubt;
    if (wants_signal_) solution.signal = signal_of(solution);
    return solution;
  }

  [[nodiscard]] Stopping stopping(const TaskOptions& options) const {
    return checked({options.tol.value_or(Options{}.tol),
                    options.max_iter.value_or(default_max_iter(model_.whole->unfolded()))});
  }

  /// Takes the path, and returns true, if it is one for lasso_path().
  bool take_plain_path(const ConstVectorRef& y, const std::vector<Lam>& lams,
                       const TaskOptions& options,
                       const std::function<void(Index, Solution)>& take) {
    const auto* lasso = std::get_if<Lasso>(&method_);
    const Watching& watching = options.watching;
    if (lasso == nullptr ||
        (lasso->solver != Solver::automatic && lasso->solver != Solver::working_set) ||
        wants_signal_ || options.refit != Refit::none || watching.history || watching.callback ||
        watching.signal || (options.omit_nan && y.hasNaN())) {
      return false;
    }
    std::vector<const Parameter*> given;
    for (const Lam& lam : lams) {
      if (given.emplace_back(std::get_if<Parameter>(&lam)) == nullptr) return false;
    }
    if (options.sigma) require_non_negative("sigma", *options.sigma);
    lasso_path(model_.lassos->outer, y, given, {options.nonneg, stopping(options)}, options.x0,
               [&](Index step, Result result) {
                 Solution solution;
                 static_cast<Result&>(solution) = std::move(result);
                 solution.sigma = options.sigma;
                 take(step, reported(*given[step], std::move(solution)));
               });
    return true;
  }

  const Parameter& lam_per_sigma() {
    if (!lam_per_sigma_) lam_per_sigma_ = uniform_if_equal(l1_lam_per_sigma());
    return *lam_per_sigma_;
  }

  std::optional<NoiseEstimate> choose_sigma(const Observed& data, const TaskOptions& options,
                                            const FitOptions& own) {
    if (options.sigma)
      return require_non_negative("sigma", *options.sigma), NoiseEstimate{*options.sigma};
    if (const auto* known = std::get_if<Discrepancy>(&options.lam))
      return NoiseEstimate{known->sigma};
    const bool is_needed = std::holds_alternative<Automatic>(options.lam) ||
                           std::holds_alternative<Thresholds>(options.lam) ||
                           options.refit == Refit::swap;
    return is_needed ? std::optional(noise_level(data, own)) : std::nullopt;
  }

  Solution solve_for(Automatic /*lam*/, const Observed& data, const FitOptions& options,
                     const Vector& start) {
    // Gaps take their share of each column's energy.
    const double to_norm = std::sqrt(data.share()) / sigmas_per_lam;
    const auto lam_of = [&](double l1) { return rule_.for_noise(options.sigma, to_norm * l1); };
    const Vector values = values_of(lam_per_sigma()).unaryExpr(lam_of);
    // Silent data give all zeros, and those keep the shape that other data would give.
    const Parameter lam = options.sigma == 0 && rule_.factor != 0 && lam_per_sigma().stream().varies
                              ? Parameter(values)
                              : uniform_if_equal(values);
    return reported(lam, solve_filling(data, lam, options, start));
  }

  Solution solve_for(Thresholds kind, const Observed& data, const FitOptions& options,
                     const Vector& start) {
    require(wants_signal_ && !model_.measurement && model_.frames.size() == 1,
            "lam can be 'visushrink' or 'sureshrink' only in denoise");
    const Parameter lam = shrink_thresholds(kind, *thresholded_frame(), data.y, options.sigma);
    return reported(lam, solve_filling(data, lam, options, start));
  }

  Solution solve_for(const Parameter& lam, const Observed& data, const FitOptions& options,
                     const Vector& start) {
    if (lam.stream().varies) return reported(lam, solve_filling(data, lam, options, start));
    const double level = lam.stream()[0];
    return reported(lam, solve_filling(data, scaled(level, lam_profile()), options, start));
  }

  Solution solve_for(const Constraint& constraint, const Observed& data, const FitOptions& options,
                     Vector start) {
    if (model_.lassos) model_.lassos->outer.expect_series();
    const auto* discrepancy = std::get_if<Discrepancy>(&constraint);
    if (discrepancy != nullptr && discrepancy->sigma == 0)
      return pursue(data, options, std::move(start));
    FitOptions unwatched = options;
    unwatched.refit = Refit::none;
    unwatched.watching.history = false, unwatched.watching.callback = nullptr;
    const Parameter profile = lam_profile();
    LamSearch search(constraint, rule_, static_cast<double>(data.count), [&](double lam) {
      Solution trial = solve_holding(data, scaled(lam, profile), unwatched, std::move(start));
      start = std::move(trial.x);
      return Trial{trial.cost, data.residual_norm(trial.fit)};
    });
    const auto energy = [&] { return column_energies(*model_.whole).maxCoeff(); };
    constexpr double once_settled = 3e-3;  // A settled signal's residual is known no better.
    const double lam =
        search(rule_.emptying(largest_lam(data, profile), energy),
               options.until_settled ? once_settled : LamSearch::accuracy_for(options.stop.tol));
    return reported(lam, solve_holding(data, scaled(lam, profile), options, std::move(start)));
  }

  Solution pursue(const Observed& data, const FitOptions& options, Vector start) {
    const auto* lasso = std::get_if<Lasso>(&method_);
    require(lasso != nullptr, "method must be 'lasso' for Discrepancy(0), which is basis pursuit");
    return BasisPursuit(data, *lasso, options)(std::move(start));
  }

  static Solution reported(const Parameter& lam, Solution solution) {
    solution.lam = largest(lam);
    if (lam.stream().varies) solution.lam_per_coefficient = values_of(lam);
    return solution;
  }

  /// A gap fills by about λ a step, which would take long. So a small λ is approached in stages.
  Solution solve_filling(const Observed& data, const Parameter& lam, FitOptions options,
                         Vector start) {
    if (data.has_gaps() && start.size() == 0 && !is_banded(options)) {
      constexpr double stage = 4, widest_range = 1e12;
      constexpr Index steps_per_stage = 60;
      for (double factor = std::min(largest_lam(data, lam), widest_range) / stage; factor > stage;
           factor /= stage) {
        start = fit(data, scaled(factor, lam), Lasso{}, options.rough(steps_per_stage), start).x;
      }
      options.watching.patience = 0.3;  // The error in a gap is several times what the rest shows.
    }
    return solve_holding(data, lam, options, std::move(start));
  }

  Solution solve_holding(const Observed& data, const Parameter& lam, const FitOptions& options,
                         Vector start) {
    const auto solve = [&](const Observed& rest, const Parameter& weights, Vector from) {
      return std::visit(
          [&](const auto& own) { return solve_at(rest, weights, own, options, std::move(from)); },
          method_);
    };
    if (wants_signal_ && !std::holds_alternative<Shrink>(method_)) {
      const CoarseBands bands(model_, lam);
      if (bands.is_free()) return bands.hold(data, lam, options, std::move(start), solve);
    }
    return solve(data, lam, std::move(start));
  }

  [[nodiscard]] bool is_banded(const FitOptions& options) const {
    return std::visit([&](const auto& own) { return banded_form(model_, own, options) != nullptr; },
                      method_);
  }

  Model model_;
  AnyMethod method_;
  bool wants_signal_;
  LamRule rule_;
  std::optional<Parameter> lam_per_sigma_;
};

}  // namespace maxsparse
