// Sparse deconvolution by working sets. Each iteration computes the exact correlation Hᵀ(y − Hx),
// adds the peaks that violate the optimality condition to the support, and solves the small
// problem on those positions, whose Gram matrix is a band or, for a slow kernel, a chain.
#pragma once

#include <type_traits>

#include "maxsparse/core/result.hpp"
#include "maxsparse/linalg/index_list.hpp"
#include "maxsparse/operators/convolution_gram.hpp"
#include "maxsparse/penalties/norms.hpp"
#include "maxsparse/solvers/banded/interleaved_descent.hpp"
#include "maxsparse/solvers/restricted_solver.hpp"

namespace maxsparse {

class WorkingSetSolver {
 public:
  /// Improves `x` in place, keeping residual = y − Hx.
  template <class Penalty>
  Convergence solve(Convolution& H, const ConvolutionGram& gram, const Penalty& penalty,
                    VectorRef x, VectorRef residual, Stopping stop) {
    constexpr bool is_l1 = std::is_same_v<Penalty, SeparablePenalty<penalties::L1>>;
    correlation_.resize(x.size());
    list_.non_zeros(x.data(), x.size(), support_);
    double best = infinity;
    bool is_loaded = false;
    for (Index iteration = 0, stalled = 0;; ++iteration) {
      interruption_point();
      H.adjoint(residual, view(correlation_));
      const double violation = find_violators(penalty, x, stop.tol);
      stalled = violation < 0.99 * best ? 0 : stalled + 1;
      best = std::min(best, violation);
      if (violation <= stop.tol || iteration >= stop.max_iter || stalled > patience) {
        return {violation, iteration, violation <= stop.tol};
      }
      if (iteration == 0) change_.assign(x.size(), 0.0);
      // While many spikes are still arriving, exact amplitudes would be wasted.
      const bool is_early = iteration < 3 && 12 * violators_.size() > support_.size();
      // The next iteration corrects for a cut band or a local solve. Only an ill-conditioned
      // problem notices either, and such a problem is still running after several.
      const bool is_stubborn = iteration >= 8;
      choose_positions(penalty, gram.autocorrelation());
      const bool is_chain = gram.prefers_chain(H, is_early ? length(support_) : length(positions_));
      if (!is_stubborn && !is_early) keep_near_trouble(gram.fine().reach);
      const Penalty local = gather(penalty, x);
      const double loose = violators_.empty() ? 0 : std::min(violation, 1.0);
      const double tol = std::max(stop.tol, loose) / 4;
      if (is_l1 && is_early && !is_chain && descent_.load_gram(H, gram, positions_, gram.rough())) {
        descent_.improve(local_lam_.data(), penalty.nonneg, local_c_.data(), local_x_.data());
      } else if (is_chain) {
        if (!std::exchange(is_loaded, true)) recursive_.load(H);
        recursive_.restrict_to(positions_, chain_);
        restricted_.solve(chain_, local, local_c_.data(), local_x_.data(), tol);
      } else if (is_early) {
        gram.restrict_to(H, positions_, gram.rough(), band_);
        restricted_.improve(band_, local, local_c_.data(), local_x_.data());
      } else {
        gram.restrict_to(H, positions_, is_stubborn ? gram.exact() : gram.fine(), band_);
        restricted_.solve(band_, local, local_c_.data(), local_x_.data(), tol);
      }
      scatter(H, x, residual);
    }
  }

 private:
  /// Iterations without progress after which the tolerance is taken to lie below rounding.
  static constexpr Index patience = 60;

  /// Returns the largest violation. Of those above `tol`, lists the non-zeros as unsettled_, and
  /// the zeros that are local peaks as violators_, with their violations in excess_.
  template <class Penalty>
  double find_violators(const Penalty& penalty, const VectorRef& x, double tol) {
    const auto bit = [](bool value) { return static_cast<unsigned>(value); };  // & has no branch.
    const double *c = correlation_.data(), *lam = penalty.lam;
    const double unit = penalty.unit > 0 ? penalty.unit : 1;
    const auto scale = [&](Index n) { return std::max(lam[n] > 0 ? lam[n] : unit, 1e-200); };

    double worst = 0;
    unsettled_.resize(support_.size());
    Index count = 0;
    for (const Index n : support_) {
      const double violation = std::abs(c[n] - penalty.gradient(n, x[n])) / scale(n);
      unsettled_[count] = n;
      count += bit(violation > tol);
      worst = std::max(worst, violation);
    }
    unsettled_.resize(count);

    const double mirror = penalty.nonneg ? 0 : -1;
    const auto violates = [=, value = x.data()](Index n) {
      return bit(value[n] == 0) & (bit(c[n] > lam[n]) | bit(mirror * c[n] > lam[n]));
    };
    list_(x.size(), violates, violators_);
    const Index total = length(violators_);
    excess_.resize(total + 1);
    for (Index i = 0; i < total; ++i) {
      const Index n = violators_[i];
      excess_[i] = (std::abs(c[n]) - lam[n]) / scale(n);
      worst = std::max(worst, excess_[i]);
    }
    violators_.push_back(-1);  // Next to nothing.
    count = 0;
    unsigned is_below_last = 0;
    for (Index i = 0; i < total; ++i) {
      const Index n = violators_[i];
      const double own = excess_[i], next = excess_[i + 1];
      const unsigned is_adjacent = bit(violators_[i + 1] == n + 1);
      const unsigned is_peak = (is_below_last | (is_adjacent & bit(own < next))) ^ 1U;
      is_below_last = is_adjacent & bit(next < own);
      violators_[count] = n, excess_[count] = own;
      count += bit(own >= tol) & (is_peak | bit(lam[n] == 0));
    }
    violators_.resize(count);
    return worst;
  }

  /// Merges the violators into the support, as positions_. A spike at m lowers the correlation at n
  /// by ρ(n − m) times its own excess; a violator that this would cure is only m's side lobe.
  template <class Penalty>
  void choose_positions(const Penalty& penalty, const Vector& autocorrelation) {
    constexpr Index radius = 3;
    const double inverse_energy = 1 / autocorrelation[0];
    const Index lags = autocorrelation.size(), count = length(violators_);
    cure_.assign(count, 0.0);
    for (Index i = 0; count > 2 * radius && i < count; ++i) {
      for (Index k = i + 1; k < std::min(count, i + radius + 1); ++k) {
        const Index n = violators_[i], m = violators_[k];
        const double rho = m - n < lags ? autocorrelation[m - n] * inverse_energy : 0;
        const double larger = std::max(excess_[i], excess_[k]);
        double& cure = cure_[i + (k - i) * static_cast<Index>(excess_[k] < excess_[i])];
        cure = std::max(cure, rho * std::copysign(larger, correlation_[n] * correlation_[m]));
      }
    }
    arrivals_.resize(count);
    Index kept = 0;
    for (Index i = 0; i < count; ++i) {
      const Index n = violators_[i];
      arrivals_[kept] = n;
      kept += static_cast<Index>(cure_[i] < excess_[i]) | static_cast<Index>(penalty.lam[n] == 0);
    }
    resting_.clear();
    positions_.resize(length(support_) + kept);
    std::merge(support_.begin(), support_.end(), arrivals_.begin(), arrivals_.begin() + kept,
               positions_.begin());
  }

  /// Moves the positions that are not within `reach` of any violation to resting_.
  void keep_near_trouble(Index reach) {
    const auto is_near = [reach](auto& next, const Buffer<Index>& trouble, Index n) {
      while (next != trouble.end() && *next <= n - reach) ++next;
      return next != trouble.end() && *next < n + reach;
    };
    auto violator = violators_.cbegin(), unsettled = unsettled_.cbegin();
    Index kept = 0;
    for (const Index n : positions_) {
      if (is_near(unsettled, unsettled_, n) || is_near(violator, violators_, n)) {
        positions_[kept++] = n;
      } else {
        resting_.push_back(n);
      }
    }
    positions_.resize(kept);
  }

  /// Copies the problem on positions_ to the local arrays, and returns the penalty on those.
  template <class Penalty>
  Penalty gather(const Penalty& penalty, const VectorRef& x) {
    const Index size = length(positions_);
    for (auto* buffer : {&local_x_, &local_c_, &local_lam_, &local_a_}) buffer->resize(size);
    for (Index i = 0; i < size; ++i) {
      const Index n = positions_[i];
      local_x_[i] = x[n], local_c_[i] = correlation_[n];
      local_lam_[i] = penalty.lam[n], local_a_[i] = penalty.a[n];
    }
    return {local_lam_.data(), local_a_.data(), penalty.unit, penalty.nonneg};
  }

  /// Takes the local solution back into x, the residual and the support.
  void scatter(Convolution& H, VectorRef& x, VectorRef& residual) {
    for (Index i = 0; i < length(positions_); ++i) {
      const Index n = positions_[i];
      change_[n] = local_x_[i] - std::exchange(x[n], local_x_[i]);
    }
    fit_change_.resize(residual.size());
    H.forward(view(change_), view(fit_change_));
    residual -= view(fit_change_);
    Index kept = 0;
    for (const Index n : positions_) {
      change_[n] = 0;
      positions_[kept] = n;
      kept += x[n] != 0 ? 1 : 0;
    }
    support_.resize(kept + length(resting_));
    std::merge(positions_.begin(), positions_.begin() + kept, resting_.begin(), resting_.end(),
               support_.begin());
  }

  RestrictedSolver restricted_;
  InterleavedDescent descent_;
  IndexLister list_;
  BandMatrix band_;
  RecursiveGram recursive_;
  ChainMatrix chain_;
  Buffer<Index> support_, violators_, arrivals_, unsettled_, positions_, resting_;
  Buffer<double> correlation_, excess_, cure_, change_, fit_change_;
  Buffer<double> local_x_, local_c_, local_lam_, local_a_;
};

}  // namespace maxsparse
