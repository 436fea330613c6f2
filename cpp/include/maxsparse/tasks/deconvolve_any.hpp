// Deconvolution by any method and solver. For those that the banded form lacks, a banded L1 run
// comes first, and supplies σ, λ, the baseline and a start.
#pragma once

#include "maxsparse/tasks/solve.hpp"

namespace maxsparse {

/// As Deconvolver, for any method but Shrink.
class AnyDeconvolver {
 public:
  AnyDeconvolver(const Kernel& kernel, Index size, const AnyMethod& method)
      : banded_(kernel, size, banded_method(method).value_or(Lasso{})) {
    require(!std::holds_alternative<Shrink>(method),
            "method 'shrink' needs a tight frame, which a blur is not; use denoise");
    if (banded_method(method)) return;
    general_ =
        std::make_unique<SolveTask>(std::vector{operators::convolution(kernel, size)}, method);
    // A solver that was asked for by name runs from zero, as its authors ran it.
    const auto* penalized = std::get_if<Penalized>(&method);
    is_warm_ = std::holds_alternative<MUSR>(method) || std::holds_alternative<GMC>(method) ||
               std::holds_alternative<IPS>(method) ||
               (penalized != nullptr && penalized->solver == Solver::automatic);
  }

  /// The same method, if the banded form has it.
  static std::optional<Method> banded_method(const AnyMethod& method) {
    const auto narrow = [](const auto& own) -> std::optional<Method> {
      if constexpr (is_one_of<std::decay_t<decltype(own)>, Method>) {
        if (has_banded_form(own)) return own;
      }
      return {};
    };
    return std::visit(narrow, method);
  }

  Summary operator()(const ConstVectorRef& y, const Options& options, VectorRef x, VectorRef fit) {
    if (!general_) return banded_(y, options, x, fit);
    const Summary first = banded_(y, first_options(options), x, fit);
    TaskOptions own;
    own.lam = Parameter(first.lam);
    if (options.lam_per_sample.size() > 0) own.lam = Parameter(options.lam_per_sample);
    if (options.constraint) std::visit([&](auto rule) { own.lam = rule; }, *options.constraint);
    own.sigma = first.sigma, own.nonneg = options.nonneg, own.omit_nan = options.omit_nan;
    own.refit = options.refit, own.tol = options.tol, own.max_iter = options.max_iter;
    own.x0 = is_warm_ ? Vector(x) : options.x0;
    Vector offset = baseline();
    if (offset.size() == 0) offset.setZero(y.size());
    Solution solution = (*general_)(y - offset, own);
    solution.sigma_in_doubt = first.sigma_in_doubt;
    x = solution.x;
    fit = solution.fit + offset;
    a_ = std::move(solution.a);
    return static_cast<const Summary&>(solution);
  }

  /// The spikes alone.
  Summary operator()(const ConstVectorRef& y, const Options& options, VectorRef x) {
    if (!general_) return banded_(y, options, x);
    Vector fit(y.size());
    return (*this)(y, options, x, fit);
  }

  Result operator()(const ConstVectorRef& y, const Options& options = {}) {
    return result_of(*this, y, options);
  }

  void non_convexity(VectorRef a) const {
    if (!general_) return banded_.non_convexity(a);
    a.setZero();
    if (a_.size() > 0) a = a_;
  }
  [[nodiscard]] Vector baseline() const { return banded_.baseline(); }

 private:
  static Options first_options(Options options) {
    constexpr double enough_for_start = 1e-4;
    options.tol = enough_for_start, options.max_iter = Options{}.max_iter;
    // The swap stays: it needs σ, which is estimated only for a use.
    if (options.refit == Refit::least_squares) options.refit = Refit::none;
    if (!options.constraint) return options;
    const auto* discrepancy = std::get_if<Discrepancy>(&*options.constraint);
    if (discrepancy != nullptr && !options.sigma) options.sigma = discrepancy->sigma;
    // The offset of an L1 fit that meets the discrepancy lets any other method meet it too.
    if (discrepancy == nullptr || options.baseline != Baseline::constant)
      options.constraint.reset();
    return options;
  }

  Deconvolver banded_;
  std::unique_ptr<SolveTask> general_;
  bool is_warm_ = false;
  Vector a_;
};

}  // namespace maxsparse
