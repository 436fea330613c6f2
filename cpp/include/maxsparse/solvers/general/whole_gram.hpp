// The Lasso by the active-set method on the Gram matrix G of all the columns. After Aᵀy it never
// reads A again, but for the columns of G that no earlier y or λ has needed.
#pragma once

#include <numeric>

#include "maxsparse/solvers/general/lasso_problem.hpp"

namespace maxsparse {

class WholeGram {
 public:
  explicit WholeGram(LassoProblem& problem) : p_(problem), active_(problem.A) {}

  void forget() { active_.forget(); }

  void begin(bool is_series) {
    if (is_series) active_.expect_series();
    is_at_rest_ = true, rounds_ = 1;
    if (active_.gram.size() > 0) return;
    std::vector<Index> all(p_.A.cols());
    std::iota(all.begin(), all.end(), 0);
    active_.gram.extend(all, p_.norms);
  }

  /// From c = Aᵀy − Gx, which has the same rounding as Aᵀ(y − Ax). On the way, the c that the
  /// active-set method updates will do, but it never certifies an answer.
  double measure(const Vector& x) {
    if (!is_at_rest_) worst_ = violation(x);
    if (!is_at_rest_ && worst_ > tol_) return worst_;
    is_at_rest_ = true;
    GramCache& gram = active_.gram;
    p_.find_support(x);
    std::vector<Index> missing;
    for (const Index n : p_.support) {
      if (!gram.has(n)) missing.push_back(n);
    }
    if (!missing.empty()) gram.fetch(missing);
    c_ = p_.data_correlation();
    ColumnSum sum(c_.data(), c_.size());
    for (const Index n : p_.support) sum.add(-x[n], gram.column(n));
    sum.finish();
    return worst_ = violation(x);
  }

  /// Whether the active-set method has come to an end, and the last measure() started afresh.
  [[nodiscard]] bool is_at_rest() const { return is_at_rest_; }

  /// At rest: ½‖y − Ax‖² less ½‖y‖², and with the rounding of that.
  double rough_misfit(const Vector& x) {
    const Vector& b = p_.data_correlation();
    double total = 0;
    for (const Index n : p_.support) total -= x[n] * (b[n] + c_[n]) / 2;
    return total;
  }

  /// Each call takes twice the rounds of the one before, so that a run can be watched and stopped.
  void improve(Vector& x, double tol) {
    tol_ = tol;
    if (is_at_rest_) {
      if (p_.trim(x)) measure(x);
      p_.lower_floor(p_.has_stages(worst_) ? excess() : 0);
      if (p_.floor > 0) raised_ = p_.lam.cwiseMax(p_.floor);
      active_.load(p_.unknowns((p_.floor > 0 ? raised_ : p_.lam).data(), x.data(), c_.data(), tol));
    }
    is_at_rest_ = active_.advance(rounds_) || rounds_ == active_.most_rounds();
    rounds_ = std::min(2 * rounds_, active_.most_rounds());
  }

 private:
  [[nodiscard]] double excess() const {
    const WeightedL1 penalty = p_.penalty_with(p_.lam.data());
    double most = 0;
    for (Index n = 0; n < c_.size(); ++n) most = std::max(most, penalty.pull(c_[n]) - p_.lam[n]);
    return most;
  }

  [[nodiscard]] double violation(const Vector& x) const {
    const double *values = x.data(), *c = c_.data(), *lam = p_.lam.data();
    const double mirror = p_.nonneg ? 1 : -1;
    const reg::Real zero{}, unit = reg::splat(p_.unit);
    reg::Real worst{};
    reg::for_each(x.size(), [&](auto at) {
      const reg::Real along = reg::select(reg::less(at(values), zero), -at(c), at(c));
      const reg::Real gap =
          reg::select(reg::less(zero, reg::abs(at(values))), reg::abs(along - at(lam)),
                      reg::max(at(c), mirror * at(c)) - at(lam));
      worst = reg::max(gap / reg::select(reg::less(zero, at(lam)), at(lam), unit), worst);
    });
    return reg::largest(worst);
  }

  LassoProblem& p_;
  ActiveSet active_;
  Vector c_, raised_;
  double tol_ = 0, worst_ = 0;
  Index rounds_ = 1;
  bool is_at_rest_ = true;
};

}  // namespace maxsparse
