// Sparse deconvolution by Lasso, MSC and IMSC: Section III of Selesnick and Bayram, "Sparse signal
// estimation by maximally sparse convex optimization". The searches of that paper's Table I run
// from here too.
#pragma once

#include <numeric>
#include <string>
#include <type_traits>
#include <vector>

#include "maxsparse/bounds/piecewise.hpp"
#include "maxsparse/core/parallel.hpp"
#include "maxsparse/estimate/noise_level.hpp"
#include "maxsparse/methods/searches.hpp"

namespace maxsparse {

/// Deconvolves traces of one length with one kernel and method, reusing its workspace. No result
/// depends on the traces that came before. Each thread needs its own.
class Deconvolver {
 public:
  Deconvolver(const Kernel& kernel, Index size, Method method)
      : method_(std::move(method)), problem_(kernel, checked_size(size)) {}

  /// Writes the spikes and their fit to the caller's buffers, which have the length of y.
  Summary operator()(const ConstVectorRef& y, const Options& options, VectorRef x, VectorRef fit) {
    stop_ = checked(Stopping{options.tol, options.max_iter});
    require(x.size() == y.size() && fit.size() == y.size(), "x and fit must have ", y.size(),
            " samples, got ", x.size(), " and ", fit.size());
    problem_.load(y, options);
    summary_ = {};
    choose_sigma(options);
    std::visit([&](const auto& method) { run(method, options); }, method_);
    summary_.cost = summary_.cost * problem_.scale * problem_.scale;
    if (options.refit == Refit::least_squares) problem_.refit();
    if (options.refit == Refit::swap) swap_refit(problem_, sigma_);
    x = problem_.x * problem_.scale;
    problem_.blur(fit);
    if (problem_.baseline.size() > 0) fit += problem_.baseline;
    fit *= problem_.scale;
    return summary_;
  }

  Result operator()(const ConstVectorRef& y, const Options& options = {}) {
    Result result{{}, Vector(y.size()), Vector(y.size()), {}, {}};
    static_cast<Summary&>(result) = (*this)(y, options, result.x, result.fit);
    result.a = non_convexity();
    result.baseline = baseline();
    return result;
  }

  /// aₙ in the last convex problem of the last trace.
  [[nodiscard]] auto non_convexity() const -> decltype(std::declval<const Vector&>() * 1.0) {
    return problem_.a * (1 / problem_.scale);
  }

  /// The baseline of the last trace; empty if none was asked for.
  [[nodiscard]] Vector baseline() const { return problem_.baseline * problem_.scale; }

 private:
  static Index checked_size(Index size) {
    require(size > 0, "y must have at least one sample, got ", size);
    return size;
  }

  void choose_sigma(const Options& options) {
    if (options.sigma) require_non_negative("sigma", *options.sigma);
    summary_.sigma = options.sigma;
    sigma_ = options.sigma.value_or(0) / problem_.scale;
    const bool has_lam =
        options.lam || options.lam_per_sample.size() > 0 || std::holds_alternative<AIHT>(method_);
    if (options.sigma || (has_lam && options.refit != Refit::swap)) return;
    sigma_ = noise_level_(problem_);
    summary_.sigma = sigma_ * problem_.scale;
  }

  /// λ goes as the data to the power `degree`. `automatic` is in the problem's units.
  void choose_lam(const Options& options, double automatic, double degree) {
    const double scale = problem_.scale, rest = std::pow(scale, degree - 1);
    const Vector& weights = options.lam_per_sample;
    if (weights.size() > 0) {
      require(!options.lam, "give lam or lam_per_sample, not both");
      require(weights.size() == problem_.y.size(), "lam must have one value for each of the ",
              problem_.y.size(), " samples, got ", weights.size());
      require_finite("lam", weights);
      require_non_negative("lam", weights.minCoeff());
      summary_.lam = weights.maxCoeff();
      problem_.lam = (weights / scale / rest).cwiseMin(1e300);
    } else {
      if (options.lam) require_non_negative("lam", *options.lam);
      summary_.lam = options.lam.value_or(automatic * scale * rest);
      problem_.lam.setConstant(
          std::min(options.lam ? *options.lam / scale / rest : automatic, 1e300));
    }
  }

  template <class AnyMethod>
  void run(const AnyMethod& method, const Options& options) {
    const double norm = problem_.kernel_norm();
    if constexpr (std::is_same_v<AnyMethod, Lasso> || std::is_base_of_v<MSC, AnyMethod>) {
      choose_lam(options, sigmas_per_lam * norm * sigma_, 1);
      unit_ = summary_.lam > 0 ? summary_.lam / problem_.scale : problem_.lam_max();
      run(method);
      summary_.cost = problem_.cost(concavity_);
    } else {
      choose_lam(options, lam_for_noise(method, sigma_, norm), lam_degree(method));
      const Vector lam = problem_.lam;  // The search's own solves overwrite it.
      if (problem_.fits_offset) problem_.refit();
      const SearchOutcome outcome = search(problem_, method, lam, stop_);
      static_cast<Convergence&>(summary_) = outcome;
      summary_.cost = problem_.misfit() + outcome.penalty;
    }
  }

  void run(const Lasso& method) { minimise(Concavity::l1, method.solver); }

  void run(const MSC& method) {
    check_method(method);
    positions_.resize(problem_.x.size());
    std::iota(positions_.begin(), positions_.end(), Index{0});
    if (method.penalty != Concavity::l1 && method.beta > 0) {
      // Without gaps or an offset, G is the same for every trace.
      const bool is_plain = !problem_.H.gaps() && !problem_.fits_offset;
      if (!is_plain || !has_plain_bound_) whole_bound_ = bound_on_positions(Bound(method.bound));
      has_plain_bound_ = is_plain;
      set_non_convexity(whole_bound_, method.beta);
    }
    minimise(method.penalty, method.solver);
  }

  void run(const IMSC& method) {
    check_method(method);
    minimise(Concavity::l1, method.solver);
    if (method.penalty == Concavity::l1 || method.beta == 0) return;
    const Bound bound = method.bound;  // A bound may remember its past; each trace gets a new one.
    piecewise_.forget();
    for (Index last_count = problem_.x.size() + 1; summary_.converged || iterations_left() > 0;) {
      list_.non_zeros(problem_.x.data(), problem_.x.size(), positions_);
      if (positions_.empty() || length(positions_) >= last_count) return;
      last_count = length(positions_);
      problem_.lam = (problem_.x.array() != 0).select(problem_.lam, infinity);
      set_non_convexity(bound_on_positions(bound), method.beta);
      minimise(method.penalty, method.solver);
    }
  }

  Vector bound_on_positions(const Bound& bound) {
    const double share = problem_.fits_offset ? problem_.share_beside_offset(positions_) : 1;
    if (share == 0) return Vector::Zero(length(positions_));
    const BandMatrix& G = problem_.gram.band_below(problem_.H, positions_);
    const auto* barrier = bound.target<BarrierBound>();
    const bool has_pieces = barrier != nullptr && std::holds_alternative<IMSC>(method_) &&
                            G.size() >= PiecewiseBarrier::worthwhile &&
                            2 * G.max_height() <= PiecewiseBarrier::longest_piece &&
                            problem_.gram.fine().reach <= ConvolutionGram::slow_reach;
    if (!has_pieces) return share * diagonal_bound(G, bound);
    return share * piecewise_(G, positions_, 2 * problem_.reach(), *barrier);
  }

  /// (41): aₙ = β·rₙ/λₙ. Where λₙ is zero or negligible there is no penalty to shape.
  void set_non_convexity(const Vector& r, double beta) {
    problem_.a.setZero();
    for (Index i = 0; i < r.size(); ++i) {
      const double lam = problem_.lam[positions_[i]];
      if (lam > 1e-40 * r[i]) problem_.a[positions_[i]] = beta * r[i] / lam;
    }
  }

  [[nodiscard]] Index iterations_left() const { return stop_.max_iter - summary_.iterations; }

  void minimise(Concavity concavity, Solver solver) {
    require(solver == Solver::automatic || solver == Solver::working_set || solver == Solver::mm,
            "solver '", name_of(solver),
            "' needs solve, with operators::convolution; deconvolve "
            "takes 'auto', 'working-set', 'mm'");
    concavity_ = concavity;
    Convergence outcome = problem_.solve(concavity, solver, unit_, {stop_.tol, iterations_left()});
    outcome.iterations += summary_.iterations;
    static_cast<Convergence&>(summary_) = outcome;
  }

  Method method_;
  TraceProblem problem_;
  NoiseLevel noise_level_;
  Summary summary_;
  Stopping stop_{};
  Concavity concavity_ = Concavity::l1;
  double unit_ = 0, sigma_ = 0;  ///< In the problem's units.
  Buffer<Index> positions_;
  IndexLister list_;
  PiecewiseBarrier piecewise_;
  Vector whole_bound_;
  bool has_plain_bound_ = false;
};

inline Result deconvolve(const ConstVectorRef& y, const Kernel& kernel,
                         const Method& method = IMSC{}, const Options& options = {}) {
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
