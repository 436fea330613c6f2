// Greedy descent on ½‖y − Ax‖² + Σ priceₙ·[xₙ ≠ 0] over a range of columns, with the amplitudes of
// its spikes S kept at least squares. With G = AᵀA and c = Aᵀ(y − Ax) it holds
//
//   Z = G(S, S)⁻¹,        T = G(:, S)·Z,        pivot dⱼ = Gⱼⱼ − T(j, :)·G(S, j),
//
// which give the fall in the misfit for every single change without trying it:
//
//   add j:  cⱼ²/2dⱼ        drop i:  −xᵢ²/2Zᵢᵢ
//   move i to j:  the drop, then the add with cⱼ + Tⱼᵢ·xᵢ/Zᵢᵢ and dⱼ + Tⱼᵢ²/Zᵢᵢ.
//
// An add or a drop is a rank-one update of all three; nothing is factored again.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/problem/problem.hpp"

namespace maxsparse {

class ReplacementWindow {
 public:
  /// One change: spike `drop` leaves, column `add` joins, or both. −1 is neither.
  struct Change {
    Index drop = -1, add = -1;
    double gain = 0;
  };

  /// Takes the columns begin … end − 1. Returns how many spikes had to go, because they depend on
  /// others or would turn negative.
  Index load(Problem& problem, const Vector& price, Index begin, Index end) {
    const Index size = end - begin;
    begin_ = begin;
    nonneg_ = problem.nonneg;
    price_ = price.segment(begin, size);
    pivots_ = problem.column_energy().segment(begin, size);
    least_pivots_ = 1e-7 * pivots_ + 1e-300;
    correlation_.resize(size);
    column_.resize(size);
    problem.correlate(begin, correlation_);
    spikes_.clear();
    if (T_.rows() != size) T_.resize(size, 0);
    const Index given = (problem.x.segment(begin, size).array() != 0).count();
    reserve(given + 8);
    for (Index j = 0; j < size; ++j) {
      if (problem.x[begin + j] != 0) add(problem, j, problem.x[begin + j]);
    }
    for (Index i = 0; nonneg_ && count() > 0 && amplitudes_.head(count()).minCoeff(&i) <= 0;) {
      drop(i);
    }
    return given - count();
  }

  [[nodiscard]] Index count() const { return length(spikes_); }

  /// The change with the largest gain above `least`, if there is one.
  Change best_change(bool may_move, double least) {
    Change best{-1, -1, least};
    consider_adds(-1, 0, best);
    for (Index i = 0; i < count(); ++i) {
      const double gain = price_[spikes_[i]] - amplitudes_[i] * amplitudes_[i] / (2 * Z_(i, i));
      if (gain > best.gain && stays_positive(i, -1, 0)) best = {i, -1, gain};
      if (may_move) consider_adds(i, gain, best);
    }
    return best;
  }

  void apply(Problem& problem, Change change) {
    if (change.drop >= 0) drop(change.drop);
    if (change.add >= 0) add(problem, change.add, 0);
  }

  /// Writes the spikes back, but only those in the first `kept` columns.
  void store(Problem& problem, Index kept) {
    column_.setZero();
    for (Index i = 0; i < count(); ++i) {
      if (spikes_[i] < kept) column_[spikes_[i]] = amplitudes_[i];
    }
    problem.assign(begin_, column_);
  }

 private:
  void reserve(Index spikes) {
    if (spikes <= T_.cols()) return;
    const Index limit = (Index{1} << 27) / T_.rows();
    require(spikes <= limit, "a search over ", T_.rows(), " columns with ", spikes,
            " spikes passes the limit of 1 GiB; use method \"irl1\" or \"isd\", or refit \"ls\"");
    const Index room = std::min(limit, spikes + spikes / 2);
    T_.conservativeResize(Eigen::NoChange, room);
    Z_.conservativeResize(room, room);
    amplitudes_.conservativeResize(room);
    weights_.resize(room);
  }

  /// Column j joins. It already has the amplitude `held` in the residual.
  void add(Problem& problem, Index j, double held) {
    interruption_point();
    const Index k = count();
    reserve(k + 1);
    problem.gram_column(begin_ + j, begin_, column_);
    auto fresh = T_.col(k);  // The part of G(:, j) that the spikes do not explain.
    fresh = column_;
    for (Index i = 0; i < k; ++i) {
      if (column_[spikes_[i]] != 0) fresh -= column_[spikes_[i]] * T_.col(i);
    }
    auto weights = weights_.head(k);
    weights = T_.row(j).head(k);
    const double pivot = fresh[j];
    const bool is_independent = pivot > least_pivot(-1, j) / 2;
    const double step = is_independent ? correlation_[j] / pivot : -held;
    correlation_ -= step * fresh;
    amplitudes_.head(k) -= step * weights;
    if (!is_independent) return;

    pivots_ -= fresh.array().square() * (1 / pivot);
    fresh *= 1 / pivot;
    for (Index i = 0; i < k; ++i) {
      if (std::abs(weights[i]) > 1e-30) T_.col(i) -= weights[i] * fresh;
      Z_.col(i).head(k) += weights[i] / pivot * weights;
      Z_(i, k) = Z_(k, i) = -weights[i] / pivot;
    }
    Z_(k, k) = 1 / pivot;
    amplitudes_[k] = held + step;
    spikes_.push_back(j);
  }

  void drop(Index i) {
    interruption_point();
    const Index k = count(), last = k - 1;
    const double diagonal = Z_(i, i), amplitude = amplitudes_[i];
    auto weights = weights_.head(k);
    weights = Z_.col(i).head(k) / diagonal;
    column_ = T_.col(i);
    correlation_ += amplitude / diagonal * column_;
    pivots_ += column_.array().square() * (1 / diagonal);
    amplitudes_.head(k) -= amplitude * weights;
    for (Index m = 0; m < k; ++m) {
      if (std::abs(weights[m]) > 1e-30) T_.col(m) -= weights[m] * column_;
      Z_.col(m).head(k) -= diagonal * weights[m] * weights;
    }
    // The last spike fills the hole.
    T_.col(i) = T_.col(last);
    Z_.col(i).head(k) = Z_.col(last).head(k);
    Z_.row(i).head(k) = Z_.row(last).head(k);
    amplitudes_[i] = amplitudes_[last];
    spikes_[i] = spikes_[last];
    spikes_.pop_back();
  }

  /// Every add after dropping spike i, which gains `so_far`; after no drop if i is −1.
  void consider_adds(Index i, double so_far, Change& best) {
    // Without a drop both factors are zero, and any finite vector will do for t.
    const double spread = i < 0 ? 0 : 1 / Z_(i, i), lift = i < 0 ? 0 : amplitudes_[i] * spread;
    const Eigen::Map<const Eigen::ArrayXd> t(i < 0 ? pivots_.data() : &T_(0, i), pivots_.size());
    const auto c = correlation_.array() + lift * t;
    const auto pivot = pivots_ + spread * t * t;
    // c²/2d − price + so_far > best.gain, without a division.
    const auto margin = c.square() - 2 * pivot.max(least_pivots_) * (price_ + (best.gain - so_far));
    if (!(margin.maxCoeff() > 0)) return;
    for (Index j = 0; j < pivots_.size(); ++j) {
      if (!(margin(j) > 0 && pivot(j) > least_pivots_[j]) || (i >= 0 && j == spikes_[i])) continue;
      const double amplitude = c(j) / pivot(j), gain = so_far + amplitude * c(j) / 2 - price_[j];
      if (gain > best.gain && pivot(j) > least_pivot(i, j) && stays_positive(i, j, amplitude))
        best = {i, j, gain};
    }
  }

  /// The pivot that column j needs after spike i has left. The spikes cancel that column with the
  /// weights T(j, :), so large weights mean a nearly singular G(S, S), whose updates lose all
  /// digits.
  [[nodiscard]] double least_pivot(Index i, Index j) const {
    double least = least_pivots_[j];
    for (Index m = 0; m < count(); ++m) {
      const double weight = T_(j, m) - (i < 0 ? 0 : T_(j, i) * Z_(m, i) / Z_(i, i));
      least += weight * weight * least_pivots_[spikes_[m]];
    }
    return least;
  }

  /// Whether dropping i and adding j with this amplitude respects x ≥ 0, where that is asked for.
  [[nodiscard]] bool stays_positive(Index i, Index j, double amplitude) const {
    if (!nonneg_) return true;
    if (amplitude < 0) return false;
    const double freed =
        i < 0 ? 0 : (amplitudes_[i] - (j < 0 ? 0 : amplitude * T_(j, i))) / Z_(i, i);
    for (Index m = 0; m < count(); ++m) {
      const double loss = (i < 0 ? 0 : freed * Z_(m, i)) + (j < 0 ? 0 : amplitude * T_(j, m));
      if (m != i && loss >= amplitudes_[m]) return false;
    }
    return true;
  }

  Index begin_ = 0;
  bool nonneg_ = false;
  Buffer<Index> spikes_;
  Matrix T_, Z_;
  Vector amplitudes_, weights_, correlation_, column_;
  Eigen::ArrayXd pivots_, least_pivots_, price_;
};

}  // namespace maxsparse
