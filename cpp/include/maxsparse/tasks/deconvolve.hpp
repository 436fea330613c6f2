// Sparse deconvolution: the spikes x of y ≈ Hx, with H the blur of a kernel.
#pragma once

#include <string>
#include <vector>

#include "maxsparse/core/parallel.hpp"
#include "maxsparse/estimate/baseline.hpp"
#include "maxsparse/estimate/constraint.hpp"
#include "maxsparse/estimate/noise_level.hpp"

namespace maxsparse {

/// They mirror the keywords of Python's deconvolve.
struct Options {
  std::optional<double> lam;  ///< λ. Without it, lam_per_sample or a constraint, it follows from σ.
  Vector lam_per_sample;      ///< One λ for each sample. Infinity holds a sample at zero.
  std::optional<double> sigma;  ///< The noise level σ; estimated from the trace if it is needed.
  bool nonneg = false;
  Baseline baseline = Baseline::none;
  double baseline_window = 0;  ///< In samples, for Baseline::running.
  bool omit_nan = false;       ///< Whether a NaN in y is a gap, rather than an error.
  Refit refit = Refit::none;
  double tol = 1e-6;
  Index max_iter = 10000;                  ///< For all the convex problems of a trace together.
  std::optional<Constraint> constraint{};  ///< Chooses λ.
  Vector x0{};                             ///< The start. Empty means zero.
};

/// A workspace's answer, in vectors of its own.
template <class Workspace>
Result result_of(Workspace& workspace, const ConstVectorRef& y, const Options& options) {
  Result result{{}, Vector(y.size()), Vector(y.size()), {}, {}};
  static_cast<Summary&>(result) = workspace(y, options, result.x, result.fit);
  result.a.resize(y.size());
  workspace.non_convexity(result.a);
  result.baseline = workspace.baseline();
  return result;
}

/// Deconvolves traces of one length with one kernel and method, reusing its workspace. No result
/// depends on the traces that came before. Each thread needs its own.
class Deconvolver {
 public:
  /// Only the code of this one method is compiled.
  template <class Kind, std::enable_if_t<is_one_of<Kind, Method>, int> = 0>
  Deconvolver(const Kernel& kernel, Index size, Kind method)
      : rule_(lam_rule(method)),
        method_([own = std::move(method)](Problem& problem) { run(problem, own); }),
        problem_(kernel, checked_size(size)) {}

  Deconvolver(const Kernel& kernel, Index size, const Method& method)
      : Deconvolver(
            std::visit([&](const auto& own) { return Deconvolver(kernel, size, own); }, method)) {}

  /// Writes the spikes and their fit to the caller's buffers, which have the length of y.
  Summary operator()(const ConstVectorRef& y, const Options& options, VectorRef x, VectorRef fit) {
    require(x.size() == y.size() && fit.size() == y.size(), "x and fit must have ", y.size(),
            " samples, got ", x.size(), " and ", fit.size());
    const Summary summary = (*this)(y, options, x);
    problem_.blur(fit);
    add_multiple(1, problem_.baseline.data(), fit.data(), problem_.baseline.size());
    rescale(problem_.scale, fit.data(), fit.data(), fit.size());
    return summary;
  }

  /// The spikes alone.
  Summary operator()(const ConstVectorRef& y, const Options& options, VectorRef x) {
    require(x.size() == y.size(), "x must have ", y.size(), " samples, got ", x.size());
    checked(Stopping{options.tol, options.max_iter});
    const bool has_weights = options.lam_per_sample.size() > 0;
    require(!(options.lam && has_weights), "give lam or lam_per_sample, not both");
    require(!options.constraint || !(options.lam || has_weights),
            "give lam or a constraint, not both");
    problem_.load(y, options.omit_nan);
    problem_.nonneg = options.nonneg;
    remove_baseline(problem_, options.baseline, options.baseline_window);
    summary_ = {};
    const double sigma = choose_sigma(options);
    if (has_weights) {
      set_lam(options.lam_per_sample);
    } else if (options.lam) {
      set_lam(*options.lam);
    } else if (options.constraint) {
      set_lam(constrained_lam(*options.constraint, options));
    } else {
      set_own_lam(rule_.for_noise(sigma, problem_.kernel_norm()));
    }
    solve(options);
    refit(problem_, options.refit, sigma);
    rescale(problem_.scale, problem_.x.data(), x.data(), x.size());
    return summary_;
  }

  Result operator()(const ConstVectorRef& y, const Options& options = {}) {
    return result_of(*this, y, options);
  }

  /// aₙ in the last convex problem of the last trace.
  void non_convexity(VectorRef a) const {
    if (problem_.a.size() == 0) return void(std::fill_n(a.data(), a.size(), 0.0));
    require(a.size() == problem_.a.size(), "a must have ", problem_.a.size(), " samples, got ",
            a.size());
    rescale(1 / problem_.scale, problem_.a.data(), a.data(), a.size());
  }

  /// The baseline of the last trace; empty if none was asked for.
  [[nodiscard]] Vector baseline() const { return problem_.baseline * problem_.scale; }

 private:
  static Index checked_size(Index size) {
    require(size > 0, "y must have at least one sample, got ", size);
    return size;
  }

  /// Returns it in the problem's units, or zero if it is not needed.
  double choose_sigma(const Options& options) {
    summary_.sigma = options.sigma;
    if (!options.sigma && options.constraint) {
      if (const auto* known = std::get_if<Discrepancy>(&*options.constraint)) {
        summary_.sigma = known->sigma;
      }
    }
    if (summary_.sigma) {
      require_non_negative("sigma", *summary_.sigma);
      return *summary_.sigma / problem_.scale;
    }
    const bool has_lam =
        options.lam || options.lam_per_sample.size() > 0 || options.constraint || rule_.factor == 0;
    if (has_lam && options.refit != Refit::swap) return 0;
    const auto [sigma, in_doubt] = noise_level_(problem_);
    summary_.sigma_in_doubt = in_doubt;
    summary_.sigma = sigma * problem_.scale;
    return sigma;
  }

  /// λ goes as the data to the power `degree`. Its two factors are applied in turn, because their
  /// product may overflow.
  [[nodiscard]] double rest_of_scale() const {
    return rule_.degree == 1 ? 1 : std::pow(problem_.scale, rule_.degree - 1);
  }

  void set_own_lam(double lam) {
    problem_.held.clear();
    summary_.lam = lam * problem_.scale * rest_of_scale();
    problem_.lam.setConstant(unit_ = std::min(lam, largest_finite_lam));
  }

  void set_lam(double lam) {
    require(lam >= 0, "lam must be non-negative, got ", lam);
    set_own_lam(lam / problem_.scale / rest_of_scale());
    summary_.lam = lam;
    if (lam == infinity) set_lam(Vector(Vector::Constant(problem_.y.size(), infinity)));
  }

  void set_lam(const Vector& weights) {
    require(weights.size() == problem_.y.size(), "lam must have one value for each of the ",
            problem_.y.size(), " samples, got ", weights.size());
    const double scale = problem_.scale, rest = rest_of_scale();
    unit_ = 0;
    problem_.held.clear();
    for (Index n = 0; n < weights.size(); ++n) {
      double& lam = problem_.lam[n] = weights[n];
      if (!(lam >= 0)) refuse("lam must be non-negative, got ", lam, " at index ", n);
      if (lam == infinity) {
        problem_.held.push_back(n);
        continue;
      }
      lam = std::min(lam / scale / rest, largest_finite_lam);
      unit_ = std::max(unit_, lam);
    }
    summary_.lam = largest_magnitude(weights);
  }

  MAXSPARSE_RARE double constrained_lam(const Constraint& constraint, const Options& options) {
    LamSearch search(constraint, rule_, problem_.observed_count, [&](double lam) {
      set_lam(lam);
      solve(options);
      const Trial trial{summary_.cost, std::sqrt(squared_norm(problem_.residual)) * problem_.scale};
      problem_.restart();
      return trial;
    });
    const double start = rule_.emptying(problem_.lam_max() * problem_.scale, [&] {
      return largest_magnitude(problem_.column_energy());
    });
    return search(start, LamSearch::accuracy_for(options.tol));
  }

  void solve(const Options& options) {
    if (options.x0.size() > 0) problem_.start_from(options.x0);
    problem_.begin({options.tol, options.max_iter}, unit_ > 0 ? unit_ : problem_.lam_max());
    method_(problem_);
    static_cast<Convergence&>(summary_) = problem_.outcome();
    summary_.stop = why_stopped(summary_, options.tol);
    summary_.cost = problem_.cost() * problem_.scale * problem_.scale;
  }

  static constexpr double largest_finite_lam = 1e300;

  LamRule rule_;
  std::function<void(Problem&)> method_;
  TraceProblem problem_;
  NoiseLevel noise_level_;
  Summary summary_;
  double unit_ = 0;  ///< The largest finite λ, in the problem's units.
};

template <class Kind = IMSC, std::enable_if_t<is_one_of<Kind, Method>, int> = 0>
Result deconvolve(const ConstVectorRef& y, const Kernel& kernel, const Kind& method = {},
                  const Options& options = {}) {
  return Deconvolver(kernel, y.size(), method)(y, options);
}

inline Result deconvolve(const ConstVectorRef& y, const Kernel& kernel, const Method& method,
                         const Options& options = {}) {
  return Deconvolver(kernel, y.size(), method)(y, options);
}

/// One trace per column, on `threads` threads.
inline std::vector<Result> deconvolve_batch(const Eigen::Ref<const Matrix>& traces,
                                            const Kernel& kernel, const Method& method = IMSC{},
                                            const Options& options = {}, Index threads = 1,
                                            const Progress& progress = {}) {
  require(threads >= 1, "threads must be at least 1, got ", threads);
  std::vector<Result> results(traces.cols());
  const auto make_worker = [&] {
    return [&, deconvolver = Deconvolver(kernel, traces.rows(), method)](Index t) mutable {
      if (!options.omit_nan) require_finite(("trace " + std::to_string(t)).c_str(), traces.col(t));
      results[t] = deconvolver(traces.col(t), options);
    };
  };
  parallel_for(traces.cols(), threads, make_worker, progress);
  return results;
}

}  // namespace maxsparse
