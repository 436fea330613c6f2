// The Lasso on a large matrix. Each iteration takes the support and the worst violators as a
// working set. Coordinate descent solves on that until its sweeps have cost as much as the
// active-set method would, which correlated columns soon bring about, and the active-set method
// from then on.
#pragma once

#include "maxsparse/solvers/general/coordinate_descent.hpp"
#include "maxsparse/solvers/general/lasso_problem.hpp"
#include "maxsparse/solvers/general/screening.hpp"

namespace maxsparse {

class WorkingSets {
 public:
  explicit WorkingSets(LassoProblem& problem)
      : p_(problem), screening_(problem.A), descent_(problem.A), active_(problem.A) {}

  void forget() { screening_.forget(), clear_pool(); }
  void begin(bool skips_descent) { is_exact_ = skips_descent, has_trimmed_ = false, swept_ = 0; }

  /// Whether x has been cut down to the rank of A, which raises the cost.
  [[nodiscard]] bool has_trimmed() const { return has_trimmed_; }

  /// Also sets the problem's support, fit and residual.
  double measure(const Vector& x) {
    p_.find_support(x), p_.compute_fit(x);
    screening_.update(p_.residual, p_.norms, p_.lam, x);
    const WeightedL1 penalty = p_.penalty_with(p_.lam.data());
    worst_ = excess_ = 0;
    for (const Index n : screening_.nearby) {
      worst_ = std::max(worst_, penalty.violation(n, x[n], screening_.c[n]));
      excess_ = std::max(excess_, penalty.pull(screening_.c[n]) - p_.lam[n]);
    }
    return worst_;
  }

  void improve(Vector& x, double tol) {
    if (is_exact_ && p_.trim(x)) has_trimmed_ = true, measure(x);
    p_.lower_floor(p_.has_stages(worst_) ? excess_ : 0);
    const double share = choose_positions(x);
    if (positions_.empty()) return;
    if (is_exact_ && can_factor()) return solve_on_pool(x, tol);
    // While violators are left out or keep arriving, an accurate solution would be wasted.
    descend(x, p_.floor > 0 ? LassoProblem::stage_tol : std::max(0.3 * tol, share * worst_));
  }

 private:
  [[nodiscard]] bool can_factor() const { return length(p_.support) <= LassoProblem::most_active; }

  /// Returns the share of the present violation that the next solve should get below.
  double choose_positions(const Vector& x) {
    const WeightedL1 penalty = p_.penalty_with(p_.lam.data());
    candidates_.clear();
    for (const Index n : screening_.nearby) {
      const double lam = std::max(p_.lam[n], p_.floor), pull = penalty.pull(screening_.c[n]);
      if (x[n] == 0 && pull > Screening::nearness * lam && p_.norms[n] > 0)
        candidates_.emplace_back((lam - pull) / p_.norms[n], n);
    }
    const Index support = length(p_.support);
    const Index added =
        std::min(length(candidates_), std::max<Index>(support, 32 + x.size() / 100));
    std::nth_element(candidates_.begin(), candidates_.begin() + added, candidates_.end());
    positions_ = p_.support;
    Index violators = 0;
    for (Index k = 0; k < added; ++k) {
      positions_.push_back(candidates_[k].second);
      violators += candidates_[k].first < 0 ? 1 : 0;
    }
    std::sort(positions_.begin(), positions_.end());
    if (added < length(candidates_) && violators == added) return 0.2;
    return 20 * violators > support ? 0.03 : 1e-4;
  }

  void gather(const std::vector<Index>& positions, const Vector& x) {
    for (auto* own : {&lam_, &x_, &c_}) own->resize(positions.size());
    for (Index k = 0; k < length(positions); ++k)
      lam_[k] = std::max(p_.lam[positions[k]], p_.floor), x_[k] = x[positions[k]];
  }

  void scatter(const std::vector<Index>& positions, Vector& x) const {
    for (Index k = 0; k < length(positions); ++k) x[positions[k]] = x_[k];
  }

  /// What the Gram matrix and its factor would cost, as measured. The unit here and in `sweep` is
  /// the time that a sweep takes for one entry.
  [[nodiscard]] double price_of_exact(double sweep) const {
    const auto size = static_cast<double>(positions_.size());
    const bool is_dense = p_.A.is_dense();
    return sweep * (10 + size / (is_dense ? 12 : 3)) + size * size * size / (is_dense ? 4 : 12);
  }

  void descend(Vector& x, double tol) {
    constexpr Index per_column = 30;  // What a column costs beyond its entries.
    constexpr double fewest_sweeps = 6, most_sweeps = 1000;
    gather(positions_, x);
    const Index entries = descent_.load(positions_, p_.norms, p_.residual);
    const auto sweep = static_cast<double>(entries + per_column * length(positions_));
    const double price = can_factor() ? price_of_exact(sweep) : infinity;
    const auto allowed =
        static_cast<Index>(std::clamp((price - swept_) / sweep, fewest_sweeps, most_sweeps));
    const Index sweeps = descent_.run(p_.penalty_with(lam_.data()), x_.data(), tol, allowed);
    swept_ += sweep * static_cast<double>(sweeps);
    if (swept_ + sweep > price) is_exact_ = true;
    scatter(positions_, x);
  }

  void clear_pool() { active_.forget(), active_.gram.clear(), is_pooled_.clear(); }

  /// The pool keeps the columns of earlier working sets, until they are most of it.
  void solve_on_pool(Vector& x, double tol) {
    GramCache& gram = active_.gram;
    if (gram.size() > 2 * length(positions_) + 64) clear_pool();
    is_pooled_.resize(p_.A.cols(), 0);
    std::vector<Index> joining;
    for (const Index n : positions_) {
      if (std::exchange(is_pooled_[n], 1) == 0) joining.push_back(n);
    }
    gram.extend(joining, p_.norms);
    gather(gram.positions(), x);
    const double offset = p_.A.offset_of(p_.residual.data());
    for (Index slot = 0; slot < gram.size(); ++slot) {
      const Index n = gram.positions()[slot];
      c_[slot] = screening_.is_near(n, p_.lam[n], x[n])
                     ? screening_.c[n]
                     : gram.member(slot).dot(p_.residual.data(), offset);
    }
    active_.load(p_.unknowns(lam_.data(), x_.data(), c_.data(), tol));
    active_.advance(active_.most_rounds());
    scatter(gram.positions(), x);
  }

  LassoProblem& p_;
  Screening screening_;
  CoordinateDescent descent_;
  ActiveSet active_;
  bool is_exact_ = false, has_trimmed_ = false;
  double swept_ = 0, worst_ = 0, excess_ = 0;
  std::vector<Index> positions_;
  std::vector<std::uint8_t> is_pooled_;
  std::vector<std::pair<double, Index>> candidates_;
  Buffer<double> lam_, x_, c_;  ///< Of the working set, or of the pool.
};

}  // namespace maxsparse
