// ½‖y − Ax‖² + Σ λₙ|xₙ| for an explicit matrix: what the two forms of MatrixLasso share.
#pragma once

#include "maxsparse/linalg/index_list.hpp"
#include "maxsparse/operators/norms.hpp"
#include "maxsparse/solvers/general/active_set.hpp"

namespace maxsparse {

struct LassoPenalty {
  Stream lam;  ///< Infinity holds a coefficient at zero.
  bool nonneg = false;
  double unit = 0;  ///< The scale of a violation where λ is zero. By default the largest finite λ.
};

class LassoProblem {
 public:
  /// The largest support that is factored.
  static constexpr Index most_active = 2048;

  explicit LassoProblem(operators::ExplicitMatrix& matrix) : A(matrix) {}

  /// Also zeroes the entries of x that cannot be anything else.
  void set(const ConstVectorRef& data, const LassoPenalty& given, Vector& x) {
    if (norms.size() == 0) take_norms();
    if (y.size() == 0 || data != y) y = data, y_norm_ = std::sqrt(dot(y, y)), knows_b_ = false;
    take_penalty(given);
    find_support(x);
    for (const Index n : support) {
      if (lam[n] == infinity || norms[n] == 0) x[n] = 0;
    }
    floor = infinity;
  }

  /// Aᵀy
  const Vector& data_correlation() {
    b_.resize(A.cols());
    if (!std::exchange(knows_b_, true)) A.adjoint(y.data(), b_.data());
    return b_;
  }

  [[nodiscard]] WeightedL1 penalty_with(const double* weights) const {
    return {weights, weights, unit, nonneg};
  }

  /// A stage needs only a rough answer.
  [[nodiscard]] ActiveSet::Unknowns unknowns(const double* weights, double* x, double* c,
                                             double tol) const {
    return {penalty_with(weights), x, c, floor > 0 ? stage_tol : tol / 10,
            std::numeric_limits<double>::epsilon() * y_norm_};
  }

  /// At a λ far below the correlations, a wide matrix would first fit y with any columns at all,
  /// and take long to shed them. So λ is held at a floor, which follows the correlations down in
  /// stages.
  [[nodiscard]] bool has_stages(double violation) const {
    constexpr double distant = 50;
    return A.cols() > A.rows() && (floor < infinity ? floor > 0 : violation > distant);
  }

  /// `excess` is the most by which a correlation passes its λ.
  void lower_floor(double excess) {
    floor = std::min(floor, excess / stage_ratio);
    if (floor < 2 * unit) floor = 0;
  }

  void find_support(const Vector& x) {
    list_.non_zeros(x.data(), x.size(), listed_);
    support.assign(listed_.begin(), listed_.end());
  }

  // These read `support`, which must be that of x.

  [[nodiscard]] double penalty_of(const Vector& x) const {
    double total = 0;
    for (const Index n : support) total += lam[n] * std::abs(x[n]);
    return total;
  }

  void compute_fit(const Vector& x) {
    fit.setZero(A.rows()), residual.resize(A.rows());
    if (A.is_dense()) {
      A.columns(support, columns_);
      ColumnSum sum(fit.data(), A.rows());
      for (Index k = 0; k < length(support); ++k) sum.add(x[support[k]], columns_[k].values);
      sum.finish();
    } else {
      A.forward(x.data(), fit.data());
    }
    combine(1, y, -1, fit, residual);
  }

  /// Zeroes all but the strongest of a support that is far beyond the rank of A, and says whether
  /// it did. The active-set method would drop those one at a time, from a needlessly large factor.
  bool trim(Vector& x) {
    if (length(support) <= 2 * A.rows()) return false;
    std::vector<std::pair<double, Index>> ranks(support.size());
    for (Index k = 0; k < length(support); ++k)
      ranks[k] = {-std::abs(x[support[k]]) * norms[support[k]], support[k]};
    std::nth_element(ranks.begin(), ranks.begin() + A.rows(), ranks.end());
    for (Index k = A.rows(); k < length(ranks); ++k) x[ranks[k].second] = 0;
    return true;
  }

  static constexpr double stage_ratio = 4, stage_tol = 0.1;

  operators::ExplicitMatrix& A;
  Vector norms, y, lam, fit, residual;
  std::vector<Index> support;
  double unit = 0, floor = 0;
  bool nonneg = false;

 private:
  void take_norms() {
    Vector energies = column_energies(A);
    require(std::isfinite(energies.sum()), "A must give finite products, got a squared norm of ",
            energies.sum());
    for (double& energy : energies) energy = std::sqrt(energy);
    norms.swap(energies);
  }

  void take_penalty(const LassoPenalty& given) {
    nonneg = given.nonneg, unit = 0;
    for (Index n = 0; n < (given.lam.varies ? A.cols() : 1); ++n) {
      require(given.lam[n] >= 0, "lam must be non-negative, got ", given.lam[n]);
      if (given.lam[n] < infinity) unit = std::max(unit, given.lam[n]);
    }
    if (given.lam.varies) {
      lam = view(given.lam.data, A.cols());
    } else {
      lam.setConstant(A.cols(), given.lam[0]);
    }
    if (given.unit > 0) unit = given.unit;
    if (unit == 0) unit = std::max(data_correlation().cwiseAbs().maxCoeff(), 1e-300);
  }

  Vector b_;
  double y_norm_ = 0;
  bool knows_b_ = false;
  IndexLister list_;
  Buffer<Index> listed_;
  std::vector<operators::Column> columns_;
};

}  // namespace maxsparse
