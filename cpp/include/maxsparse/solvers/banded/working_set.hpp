// Sparse deconvolution by working sets. Each iteration computes the exact correlation Hᵀ(y − Hx),
// adds the peaks that violate the optimality condition to the support, and solves the small
// problem on those positions, whose Gram matrix is a band or, for a slow kernel, a chain.
#pragma once

#include "maxsparse/core/result.hpp"
#include "maxsparse/linalg/index_list.hpp"
#include "maxsparse/operators/convolution_gram.hpp"
#include "maxsparse/solvers/banded/interleaved_descent.hpp"
#include "maxsparse/solvers/restricted_solver.hpp"

namespace maxsparse {

class WorkingSetSolver {
 public:
  /// Improves `x` in place, keeping residual = y − Hx.
  Convergence solve(Convolution& H, const ConvolutionGram& gram, const SeparablePenalty& penalty,
                    VectorRef x, VectorRef residual, Stopping stop) {
    const bool is_l1 = penalty.concavity == Concavity::l1;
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
      // While many spikes are still arriving, exact amplitudes would be wasted.
      const bool is_early = iteration < 3 && 12 * violators_.size() > support_.size();
      // The next iteration corrects for a cut band or a local solve. Only an ill-conditioned
      // problem notices either, and such a problem is still running after several.
      const bool is_stubborn = iteration >= 8;
      choose_positions(penalty.lam, gram);
      const bool is_chain =
          is_early ? gram.prefers_chain(H, length(support_)) : RecursiveGram::serves(H.kernel());
      if (!is_stubborn && !is_early) keep_near_trouble(gram.fine().reach);
      const SeparablePenalty local = gather(penalty, x);
      const double loose = violators_.empty() ? 0 : std::min(violation, 1.0);
      const double tol = std::max(stop.tol, loose) / 4;
      if (is_l1 && is_early && !is_chain && descent_.load_gram(H, gram, positions_)) {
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

  /// The largest violation among the first `count` unknowns, as the last solve left them.
  [[nodiscard]] double violation_of_first(Index count, const SeparablePenalty& penalty,
                                          const double* x) const {
    double worst = largest_magnitude(excess_.data() + 1, count);
    for (const Index n : support_) {
      if (n < count) worst = std::max(worst, violation_of_non_zero(penalty, n, x[n]));
    }
    return worst;
  }

 private:
  /// Iterations without progress after which the tolerance is taken to lie below rounding.
  static constexpr Index patience = 60;

  static constexpr double least_scale = 1e-200;

  static double unit_of(const SeparablePenalty& penalty) {
    return penalty.unit > 0 ? penalty.unit : 1;
  }

  [[nodiscard]] double violation_of_non_zero(const SeparablePenalty& penalty, Index n,
                                             double x) const {
    const double lam = penalty.lam[n];
    return std::abs(correlation_[n] - penalty.gradient(n, x)) /
           std::max(lam > 0 ? lam : unit_of(penalty), least_scale);
  }

  /// Returns the largest violation. Of those above `tol`, lists the non-zeros as unsettled_, and
  /// the zeros that are local peaks as violators_.
  double find_violators(const SeparablePenalty& penalty, const VectorRef& x, double tol) {
    double worst = 0;
    unsettled_.resize(support_.size());
    Index count = 0;
    for (const Index n : support_) {
      const double violation = violation_of_non_zero(penalty, n, x[n]);
      unsettled_[count] = n;
      count += static_cast<Index>(violation > tol);
      worst = std::max(worst, violation);
    }
    unsettled_.resize(count);
    return std::max(worst, find_peaks(penalty.lam, unit_of(penalty), penalty.nonneg, tol));
  }

  /// The same for the zeros. The largest violation of all is itself a peak.
  double find_peaks(const double* lam, double unit, bool nonneg, double tol) {
    using namespace simd::reg;
    const Index size = length(correlation_);
    excess_.resize(size + 2 + width);
    double* excess = excess_.data() + 1;
    const Real mirror = splat(nonneg ? 0 : -1), stand_in = splat(unit), least = splat(least_scale);
    const auto measure = [=, correlation = correlation_.data()](Index n, Index count) {
      const Real c = load(correlation + n, count), limit = load(lam + n, count);
      const Real scale = max(select(less(Real{}, limit), limit, stand_in), least);
      store(max((max(c, mirror * c) - limit) / scale, Real{}), excess + n);
    };
    const Index whole = size - size % width;
    for (Index n = 0; n < whole; n += width) measure(n, width);
    if (whole < size) measure(whole, size - whole);
    excess[-1] = excess[size] = 0;
    for (const Index n : support_) excess[n] = 0;
    // Unpenalised unknowns all belong to the answer, peaks or not.
    const auto is_peak = [](Real before, Real own, Real after, Real limit) {
      return flags(less(Real{}, own)) &
             (flags(at_most(max(before, after), own)) | flags(at_most(limit, Real{})));
    };
    list_(size, violators_, is_peak, excess - 1, excess, excess + 1, lam);
    double worst = 0;
    Index count = 0;
    for (const Index n : violators_) {
      violators_[count] = n;
      count += static_cast<Index>(excess[n] >= tol);
      worst = std::max(worst, excess[n]);
    }
    violators_.resize(count);
    return worst;
  }

  /// Merges the violators into the support, as positions_. A spike at m lowers the correlation at n
  /// by ρ(n − m) times its own excess; a violator that this would cure is only m's side lobe.
  void choose_positions(const double* lam, const ConvolutionGram& gram) {
    constexpr Index radius = 3;
    const Index reach = gram.crude().reach, count = length(violators_);
    const Index* place = violators_.data();
    const float* overlaps = gram.overlaps();
    pull_.resize(count), cure_.assign(count, 0.0);
    double *pull = pull_.data(), *cure = cure_.data();
    for (Index i = 0; i < count; ++i) {
      pull[i] = std::copysign(excess_[place[i] + 1], correlation_[place[i]]);
    }
    // Both sides of the comparison are multiplied by the violator's own excess.
    for (Index d = 1; count > 2 * radius && d <= radius; ++d) {
      for (Index i = 0; i + d < count; ++i) {
        const double carried =
            overlaps[std::min(place[i + d] - place[i], reach)] * pull[i] * pull[i + d];
        cure[i] = std::max(cure[i], carried), cure[i + d] = std::max(cure[i + d], carried);
      }
    }
    arrivals_.resize(count);
    Index kept = 0;
    for (Index i = 0; i < count; ++i) {
      arrivals_[kept] = place[i];
      kept +=
          static_cast<Index>(cure[i] <= pull[i] * pull[i]) | static_cast<Index>(lam[place[i]] == 0);
    }
    arrivals_.resize(kept);
    resting_.clear();
    merge(support_, arrivals_, positions_);
  }

  /// Moves the positions that are not within `reach` of any violation to resting_.
  void keep_near_trouble(Index reach) {
    const auto is_near = [reach](auto& next, const Buffer<Index>& trouble, Index n) {
      while (next != trouble.end() && *next <= n - reach) ++next;
      return next != trouble.end() && *next < n + reach;
    };
    auto violator = violators_.cbegin(), unsettled = unsettled_.cbegin();
    Index kept = 0, resting = 0;
    resting_.resize(positions_.size());
    for (const Index n : positions_) {
      if (is_near(unsettled, unsettled_, n) || is_near(violator, violators_, n)) {
        positions_[kept++] = n;
      } else {
        resting_[resting++] = n;
      }
    }
    positions_.resize(kept), resting_.resize(resting);
  }

  /// Copies the problem on positions_ to the local arrays, and returns the penalty on those.
  SeparablePenalty gather(const SeparablePenalty& penalty, const VectorRef& x) {
    const Index size = length(positions_);
    for (auto* buffer : {&local_x_, &local_c_, &local_lam_, &local_a_}) buffer->resize(size);
    for (Index i = 0; i < size; ++i) {
      const Index n = positions_[i];
      local_x_[i] = x[n], local_c_[i] = correlation_[n];
      local_lam_[i] = penalty.lam[n], local_a_[i] = penalty.a[n];
    }
    return {local_lam_.data(), local_a_.data(), penalty.unit, penalty.nonneg, penalty.concavity};
  }

  /// Takes the local solution back into x, the residual and the support.
  void scatter(Convolution& H, VectorRef& x, VectorRef& residual) {
    if (!std::exchange(is_change_zero_, false)) change_.clear();
    change_.resize(x.size(), 0.0);
    for (Index i = 0; i < length(positions_); ++i) {
      const Index n = positions_[i];
      change_[n] = local_x_[i] - std::exchange(x[n], local_x_[i]);
    }
    H.subtract(view(change_), residual);
    Index kept = 0;
    for (const Index n : positions_) {
      change_[n] = 0;
      positions_[kept] = n;
      kept += x[n] != 0 ? 1 : 0;
    }
    is_change_zero_ = true;
    positions_.resize(kept);
    merge(positions_, resting_, support_);
  }

  /// Of two sorted lists, without a branch on their order.
  static void merge(Buffer<Index>& left, Buffer<Index>& right, Buffer<Index>& both) {
    if (left.empty() || right.empty()) {
      const Buffer<Index>& only = left.empty() ? right : left;
      return both.assign(only.begin(), only.end());
    }
    both.resize(left.size() + right.size());
    left.push_back(std::numeric_limits<Index>::max()), right.push_back(left.back());
    const Index *a = left.data(), *b = right.data();
    for (Index& next : both) {
      const auto is_left = static_cast<Index>(*a < *b);
      next = std::min(*a, *b);
      a += is_left, b += 1 - is_left;
    }
  }

  RestrictedSolver restricted_;
  InterleavedDescent descent_;
  IndexLister list_;
  BandMatrix band_;
  RecursiveGram recursive_;
  ChainMatrix chain_;
  Buffer<Index> support_, violators_, arrivals_, unsettled_, positions_, resting_;
  Buffer<double> correlation_, excess_, cure_, pull_, change_;
  Buffer<double> local_x_, local_c_, local_lam_, local_a_;
  bool is_change_zero_ = true;  ///< It is between iterations, unless one was interrupted.
};

}  // namespace maxsparse
