// Signals, images and volumes that are flat between their edges:
//
//   minimise ½‖y − Ax‖² + λ·TV(x),     TV(x) = Σ|Dx|,
//
// where |Dx| is the length of a sample's forward differences along all axes.
#pragma once

#include "maxsparse/estimate/variation_lam.hpp"
#include "maxsparse/solvers/variation/moreau.hpp"
#include "maxsparse/solvers/variation/split_bregman.hpp"

namespace maxsparse {

struct VariationOptions {
  ArrayShape shape;       ///< Of x. Empty means one axis.
  ArrayShape data_shape;  ///< Of y behind an operator, for reading σ. Empty means one axis.
  std::optional<double> lam, sigma;
  /// In [0, 1): how much of the Moreau envelope is taken off. By default 0.7 along one axis without
  /// an operator or a penalty, and otherwise 0.
  std::optional<double> gamma;
  bool nonneg = false;
  std::optional<AnyPenalty> penalty;  ///< φ, for Σφ(|Dx|) in the place of TV.
  /// By default 1e-6 for TV along one axis, and otherwise 1e-4, or 1e-3 on a grid with an operator.
  std::optional<double> tol;
  Index max_iter = 10'000;
};

struct VariationResult : Summary {
  Vector x;
  Vector fit;  ///< Ax; empty without an operator.
};

namespace variation {

/// One problem: its checks, its λ and its solver.
class Task {
 public:
  Task(Operator* A, const ConstVectorRef& y, const VariationOptions& options)
      : A_(A), y_(y), options_(options), size_(A != nullptr ? A->cols() : y.size()) {
    require(y.size() > 0, "y must have one or more samples");
    require_finite("y", y);
    const double peak = y.cwiseAbs().maxCoeff();
    require(peak == 0 || (peak >= 1e-100 && peak <= 1e100),
            "y must peak between 1e-100 and 1e100, got ", peak);
    shape_ = squeezed(options.shape.empty() ? ArrayShape{size_} : options.shape);
    require(size_of(shape_) == size_, "shape must hold ", size_, " samples, got ", size_of(shape_));
    if (options.lam) require_non_negative("lam", *options.lam);
    if (options.sigma) require_non_negative("sigma", *options.sigma);
    gamma_ = options.gamma.value_or(is_chain() && A == nullptr && !options.penalty ? 0.7 : 0);
    require(gamma_ >= 0 && gamma_ < 1, "gamma must be in [0, 1), got ", gamma_);
    require(gamma_ == 0 || !options.penalty, "gamma must be 0 with a penalty, got ", gamma_);
    const double on_grid = A != nullptr ? 1e-3 : 1e-4, on_chain = is_plain() ? 1e-6 : 1e-4;
    stop_ = checked({options.tol.value_or(is_chain() ? on_chain : on_grid), options.max_iter});
    if (A == nullptr) return;
    require(A->is_real(), "the operator must be real, got a complex one");
    require(y.size() == A->rows(), "y must have ", A->rows(), " values, got ", y.size());
    norm_ = spectral_norm(*A);
    if (norm_ == 0) norm_ = 1;
  }

  VariationResult run() {
    VariationResult result;
    const std::unique_ptr<PlainSolver> main = solver(options_.nonneg);
    result.sigma = options_.sigma;
    if (!options_.lam && !result.sigma) result.sigma = noise(*main);
    const double lam = options_.lam ? *options_.lam : lam_for(*main, result.sigma.value_or(0));
    const bool is_enhanced = gamma_ > 0 && lam > 0;
    Convergence& outcome = result;
    outcome = main->solve(y_, lam, is_plain() && !is_enhanced ? stop_ : start());
    if (options_.penalty && !is_plain()) {
      return penalised(*options_.penalty, std::move(main->x), lam, std::move(result));
    }

    double envelope_cost = 0;
    if (is_enhanced) {
      const std::unique_ptr<PlainSolver> envelope = solver(false);
      outcome = is_exact()
                    ? enhance_chain(*main, *envelope, y_, lam, gamma_, options_.nonneg, stop_)
                    : enhance(*main, *envelope, y_, lam, gamma_, stop_);
      envelope_cost = lam * variation_of(envelope->x) +
                      gamma_ / 2 * (main->fit() - envelope->fit()).squaredNorm();
    } else if (is_exact()) {
      outcome.optimality = main->optimality_for(y_);
    }
    result.lam = lam, result.stop = why_stopped(result, stop_.tol);
    result.cost = misfit(main->fit()) + lam * variation_of(main->x) - envelope_cost;
    if (A_ != nullptr) result.fit = main->fit();
    result.x = std::move(main->x);
    return result;
  }

 private:
  [[nodiscard]] bool is_chain() const { return shape_.size() == 1; }
  [[nodiscard]] bool is_exact() const { return is_chain() && A_ == nullptr; }
  [[nodiscard]] bool is_plain() const { return !options_.penalty || options_.penalty->is_l1; }
  [[nodiscard]] Stopping start() const {
    return {rough.tol, std::min(rough.max_iter, stop_.max_iter)};
  }
  [[nodiscard]] double misfit(const Vector& fit) const { return (fit - y_).squaredNorm() / 2; }

  [[nodiscard]] std::unique_ptr<PlainSolver> solver(bool nonneg) const {
    if (A_ != nullptr) return std::make_unique<OperatorSolver>(*A_, norm_, shape_, nonneg);
    if (is_chain()) return std::make_unique<ChainSolver>(nonneg);
    return std::make_unique<GridSolver>(shape_, nonneg);
  }

  /// The median norm of the columns that are not zero.
  double gain() {
    if (gain_ > 0) return gain_;
    std::vector<double> energies;
    for (const double energy : A_ != nullptr ? column_energies(*A_) : Vector()) {
      if (energy > 0) energies.push_back(energy);
    }
    return gain_ = energies.empty() ? 1 : std::sqrt(quantile_of(energies, 0.5));
  }

  double noise(PlainSolver& main) {
    if (A_ == nullptr) return detail_noise(y_, shape_);
    const ArrayShape shape =
        options_.data_shape.empty() ? ArrayShape{y_.size()} : options_.data_shape;
    require(size_of(shape) == y_.size(), "data_shape must hold ", y_.size(), " samples, got ",
            size_of(shape));
    const bool keeps_axes = squeezed(shape).size() >= shape_.size();
    if (keeps_axes && !scrambles(*A_, shape)) return detail_noise(y_, shape);
    return residual_noise(main, y_, gain() * (is_chain() ? 2 : sigmas_on_a_grid));
  }

  double lam_for(PlainSolver& main, double sigma) {
    if (A_ != nullptr) {  // Without noise, λ must still settle what the operator does not see.
      sigma = std::max(sigma, 1e-4 * y_.norm() / std::sqrt(y_.size()));
    }
    if (sigma == 0 || !is_chain()) return sigmas_on_a_grid * sigma * gain();
    if (A_ == nullptr) return chain_lam(y_, sigma, gamma_);
    return operator_chain_lam(main, y_, sigma, sigma * gain(), gamma_);
  }

  [[nodiscard]] double variation_of(const Vector& x) const {
    if (is_chain()) return (x.tail(size_ - 1) - x.head(size_ - 1)).cwiseAbs().sum();
    operators::Differences D(shape_);
    Vector field(D.rows()), lengths;
    D.forward(x.data(), field.data());
    D.lengths(field, lengths);
    return lengths.sum();
  }

  /// From the solution of plain TV, which puts the edges near their places.
  VariationResult penalised(const AnyPenalty& penalty, Vector x, double lam,
                            VariationResult result) {
    SplitBregman bregman(A_, gain() * gain(), shape_, penalty, options_.nonneg);
    static_cast<Convergence&>(result) = bregman.solve(y_, lam, stop_, x);
    if (A_ != nullptr) result.fit.resize(y_.size()), A_->forward(x.data(), result.fit.data());
    result.lam = lam, result.stop = why_stopped(result, stop_.tol);
    result.cost = misfit(A_ != nullptr ? result.fit : x) + lam * bregman.value();
    result.x = std::move(x);
    return result;
  }

  Operator* A_;
  const ConstVectorRef& y_;
  const VariationOptions& options_;
  Index size_;
  ArrayShape shape_;
  double gamma_ = 0, norm_ = 1, gain_ = 0;
  Stopping stop_{};
};

}  // namespace variation

inline VariationResult total_variation(const ConstVectorRef& y,
                                       const VariationOptions& options = {}) {
  return variation::Task(nullptr, y, options).run();
}

inline VariationResult total_variation(Operator& A, const ConstVectorRef& y,
                                       const VariationOptions& options = {}) {
  return variation::Task(&A, y, options).run();
}

}  // namespace maxsparse
