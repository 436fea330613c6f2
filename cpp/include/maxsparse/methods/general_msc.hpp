// MSC and IMSC on any real operator, through the dense Gram matrix of the columns in play.
#pragma once

#include <numeric>

#include "maxsparse/problem/concavity.hpp"
#include "maxsparse/problem/general.hpp"

namespace maxsparse {

class GeneralMsc {
 public:
  GeneralMsc(GeneralProblem& problem, const MSC& method) : problem_(problem), method_(method) {
    check_method(method);
    require(problem.system.A.is_real(), "MSC and IMSC need a real A and y; use GMC or MUSR");
    problem.a.setZero(problem.x.size());
    choose_solver(method.solver, problem.system.A, problem.regulariser(penalties::L1()));
  }

  void run_once() {
    if (is_l1()) return problem_.minimise(problem_.regulariser(penalties::L1()), method_.solver);
    require(problem_.x.size() <= max_gram_columns, "MSC takes at most ", max_gram_columns,
            " columns, got ", problem_.x.size(),
            "; use IMSC, GMC or MUSR, or deconvolve for a kernel");
    positions_.resize(problem_.x.size());
    std::iota(positions_.begin(), positions_.end(), Index{0});
    support_gram(problem_.system, positions_, G_);
    solve_round();
  }

  void iterate() {
    problem_.minimise(problem_.regulariser(penalties::L1()), method_.solver);
    for (bool is_first = true; !is_l1() && problem_.monitor.can_continue(); is_first = false) {
      std::vector<Index> support;
      for (Index n = 0; n < problem_.x.size(); ++n) {
        if (problem_.x[n] != 0) support.push_back(n);
      }
      if (support.empty() || (!is_first && support.size() >= positions_.size())) return;
      require(length(support) <= max_gram_columns, "IMSC takes at most ", max_gram_columns,
              " non-zeros in the L1 solution, got ", support.size(),
              "; raise lam, use GMC or MUSR, or deconvolve for a kernel");
      is_first ? support_gram(problem_.system, support, G_) : shrink_gram(support);
      positions_ = support;
      solve_round();
    }
  }

 private:
  [[nodiscard]] bool is_l1() const { return method_.penalty == Concavity::l1 || method_.beta == 0; }

  void shrink_gram(const std::vector<Index>& support) {
    std::vector<Index> slots;
    slots.reserve(support.size());
    for (const Index n : support) {
      slots.push_back(std::lower_bound(positions_.begin(), positions_.end(), n) -
                      positions_.begin());
    }
    const BandMatrix whole = G_;
    const Index count = length(slots);
    G_.reshape(count, [&](Index j) { return count - j; });
    G_.set_zero();
    for (Index j = 0; j < count; ++j) {
      for (Index i = j; i < count; ++i)
        G_.column(j)[i - j] = whole.column(slots[j])[slots[i] - slots[j]];
    }
  }

  void solve_round() {
    const Index count = length(positions_);
    const Vector r = diagonal_bound(G_, method_.bound);
    Vector lam(count), a(count), all_lam = Vector::Constant(problem_.x.size(), infinity);
    problem_.a.setZero();
    for (Index k = 0; k < count; ++k) {
      all_lam[positions_[k]] = lam[k] = problem_.lam.stream()[positions_[k]];
      problem_.a[positions_[k]] = a[k] = lam[k] > 1e-140 * r[k] ? method_.beta * r[k] / lam[k] : 0;
    }
    with_shape(method_.penalty, [&](auto shape) {
      using Phi = decltype(shape);
      if constexpr (!std::is_same_v<Phi, penalties::L1>) {
        Regulariser g = problem_.regulariser(Phi(problem_.a), all_lam);
        if (method_.solver != Solver::automatic && method_.solver != Solver::working_set) {
          return problem_.minimise(
              std::move(g), method_.solver == Solver::l1_ls ? Solver::fista : method_.solver);
        }
        const SeparablePenalty<Phi> penalty{lam.data(), a.data(), g.unit, g.nonneg};
        solve_on_gram(g, [&](const double* c, double* x, double tol) {
          newton_.solve(G_, penalty, c, x, tol);
        });
      }
    });
  }

  void solve_on_gram(const Regulariser& g,
                     const std::function<void(const double*, double*, double)>& improve) {
    Monitor& monitor = problem_.monitor;
    Vector own_c(length(positions_)), own_x(own_c.size());
    monitor.begin();
    for (int count = 0;; ++count) {
      const Vector r = problem_.residual(), c = problem_.correlation(r);
      problem_.cost = dot(r, r) / 2 + g.value(problem_.x);
      const Standing standing{problem_.cost, g.violation(problem_.x, c)};
      const double estimate =
          standing.optimality <= monitor.stop.tol || count == 200 ? 0 : infinity;
      if (monitor.finished(problem_.x, estimate, [&] { return standing; })) return;
      for (Index k = 0; k < own_c.size(); ++k)
        own_c[k] = c[positions_[k]], own_x[k] = problem_.x[positions_[k]];
      improve(own_c.data(), own_x.data(), 0.3 * monitor.stop.tol);
      for (Index k = 0; k < own_c.size(); ++k) problem_.x[positions_[k]] = own_x[k];
    }
  }

  GeneralProblem& problem_;
  const MSC method_;  ///< A copy: a bound may remember its past, and threads may share the method.
  std::vector<Index> positions_;
  BandMatrix G_;
  RestrictedSolver newton_;
};

}  // namespace maxsparse
