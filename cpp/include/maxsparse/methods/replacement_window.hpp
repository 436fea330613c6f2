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
    for (Vector* own : {&price_, &pivots_, &least_pivots_, &correlation_, &column_})
      own->resize(size);
    std::copy_n(&price[begin], size, price_.data());
    std::copy_n(&problem.column_energy()[begin], size, pivots_.data());
    for (Index j = 0; j < size; ++j) least_pivots_[j] = 1e-7 * pivots_[j] + 1e-300;
    problem.correlate(begin, correlation_);
    spikes_.clear();
    if (T_.rows() != size) T_.resize(size, 0);
    const Index given = count_non_zeros(&problem.x[begin], size);
    reserve(given + 8);
    for (Index j = 0; j < size; ++j) {
      if (problem.x[begin + j] != 0) add(problem, j, problem.x[begin + j]);
    }
    while (nonneg_ && count() > 0) {
      const double* least = std::min_element(amplitudes_.data(), amplitudes_.data() + count());
      if (*least > 0) break;
      drop(least - amplitudes_.data());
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
    enlarge(T_, T_.rows(), room), enlarge(Z_, room, room);
    amplitudes_.resize(room), weights_.resize(room);
  }

  /// Keeps the columns of the spikes.
  MAXSPARSE_RARE void enlarge(Matrix& matrix, Index rows, Index cols) const {
    Matrix larger(rows, cols);
    for (Index i = 0; i < count(); ++i) std::copy_n(&matrix(0, i), matrix.rows(), &larger(0, i));
    matrix.swap(larger);
  }

  /// pivots += factor·column²
  MAXSPARSE_OUT_OF_LINE void change_pivots(double factor, const double* column) {
    reg::for_each(pivots_.size(), [=, pivots = pivots_.data()](auto at) {
      at.put(pivots, at(pivots) + at(column) * at(column) * factor);
    });
  }

  /// Column j joins. It already has the amplitude `held` in the residual.
  void add(Problem& problem, Index j, double held) {
    interruption_point();
    const Index k = count();
    reserve(k + 1);
    problem.gram_column(begin_ + j, begin_, column_);
    const Index size = column_.size();
    double* fresh = &T_(0, k);  // The part of G(:, j) that the spikes do not explain.
    double* weights = weights_.data();
    std::copy_n(column_.data(), size, fresh);
    for (Index i = 0; i < k; ++i) {
      if (column_[spikes_[i]] != 0) add_multiple(-column_[spikes_[i]], &T_(0, i), fresh, size);
      weights[i] = T_(j, i);
    }
    const double pivot = fresh[j];
    const bool is_independent = pivot > least_pivot(-1, j) / 2;
    const double step = is_independent ? correlation_[j] / pivot : -held;
    add_multiple(-step, fresh, correlation_.data(), size);
    add_multiple(-step, weights, amplitudes_.data(), k);
    if (!is_independent) return;

    change_pivots(-1 / pivot, fresh);
    rescale(1 / pivot, fresh, fresh, size);
    for (Index i = 0; i < k; ++i) {
      if (std::abs(weights[i]) > 1e-30) add_multiple(-weights[i], fresh, &T_(0, i), size);
      add_multiple(weights[i] / pivot, weights, &Z_(0, i), k);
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
    const Index size = column_.size();
    double *weights = weights_.data(), *column = column_.data();
    rescale(1 / diagonal, &Z_(0, i), weights, k);
    std::copy_n(&T_(0, i), size, column);
    add_multiple(amplitude / diagonal, column, correlation_.data(), size);
    change_pivots(1 / diagonal, column);
    add_multiple(-amplitude, weights, amplitudes_.data(), k);
    for (Index m = 0; m < k; ++m) {
      if (std::abs(weights[m]) > 1e-30) add_multiple(-weights[m], column, &T_(0, m), size);
      add_multiple(-diagonal * weights[m], weights, &Z_(0, m), k);
    }
    // The last spike fills the hole.
    if (i < last)
      std::copy_n(&T_(0, last), size, &T_(0, i)), std::copy_n(&Z_(0, last), k, &Z_(0, i));
    for (Index m = 0; m < k; ++m) Z_(i, m) = Z_(last, m);
    amplitudes_[i] = amplitudes_[last];
    spikes_[i] = spikes_[last];
    spikes_.pop_back();
  }

  /// Every add after dropping spike i, which gains `so_far`; after no drop if i is −1.
  void consider_adds(Index i, double so_far, Change& best) {
    // Without a drop both factors are zero, and any finite vector will do for t.
    const double spread = i < 0 ? 0 : 1 / Z_(i, i), lift = i < 0 ? 0 : amplitudes_[i] * spread;
    const double* t = i < 0 ? pivots_.data() : &T_(0, i);
    const auto try_add = [&](Index j) {
      const double c = correlation_[j] + lift * t[j], pivot = pivots_[j] + spread * t[j] * t[j];
      if (!(pivot > least_pivots_[j]) || (i >= 0 && j == spikes_[i])) return;
      const double amplitude = c / pivot, gain = so_far + amplitude * c / 2 - price_[j];
      if (gain > best.gain && pivot > least_pivot(i, j) && stays_positive(i, j, amplitude))
        best = {i, j, gain};
    };
    reg::for_each(pivots_.size(), [&](auto at) {
      const reg::Real c = at(correlation_.data()) + lift * at(t);
      const reg::Real pivot =
          reg::max(at(pivots_.data()) + spread * at(t) * at(t), at(least_pivots_.data()));
      // c²/2d − price + so_far > best.gain, without a division.
      if (!reg::any(reg::less(2 * pivot * (at(price_.data()) + (best.gain - so_far)), c * c)))
        return;
      for (Index j = at.offset; j < at.offset + at.count; ++j) try_add(j);
    });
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
  Buffer<double> amplitudes_, weights_;
  Vector correlation_, column_, pivots_, least_pivots_, price_;
};

}  // namespace maxsparse
