// L1 on a few columns of a matrix by cyclic coordinate descent, extrapolated every few sweeps:
// Bertrand and Massias, "Anderson acceleration of coordinate descent".
#pragma once

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/operators/matrix.hpp"
#include "maxsparse/penalties/norms.hpp"
#include "maxsparse/solvers/separable_penalty.hpp"

namespace maxsparse {

class CoordinateDescent {
 public:
  using Penalty = SeparablePenalty;

  explicit CoordinateDescent(operators::ExplicitMatrix& A) : A_(A) {}

  /// Takes the columns to work on, none of them zero, and y − Ax. `norms` has one for every column
  /// of A. Returns the number of entries that a sweep reads.
  Index load(const std::vector<Index>& positions, const Vector& norms, const Vector& residual) {
    A_.columns(positions, columns_);
    const Index count = length(positions);
    for (auto* v : {&steps_, &trial_x_}) v->resize(count);
    past_.resize((depth + 1) * count);
    residual_ = residual, offset_ = A_.offset_of(residual.data());
    Index entries = 0;
    for (Index k = 0; k < count; ++k) {
      steps_[k] = 1 / (norms[positions[k]] * norms[positions[k]]);
      entries += columns_[k].count;
    }
    return entries;
  }

  /// Improves x, which like the penalty has one value for each position. Returns the number of
  /// sweeps that it took to meet `tol`, or `most` if it did not.
  Index run(const Penalty& penalty, double* x, double tol, Index most) {
    const Index count = length(columns_);
    for (Index sweep = 0; sweep < most; ++sweep) {
      interruption_point();
      if (descend(penalty, x) <= tol) return sweep + 1;
      std::copy_n(x, count, past_.data() + sweep % (depth + 1) * count);
      if (sweep % (depth + 1) == depth) extrapolate(penalty, x);
    }
    return most;
  }

 private:
  static constexpr int depth = 5;

  /// One sweep. Returns the largest violation that it met.
  double descend(const Penalty& penalty, double* x) {
    double worst = 0, offset = offset_;
    for (Index k = 0; k < length(columns_); ++k) {
      const double c = columns_[k].dot(residual_.data(), offset), before = x[k];
      worst = std::max(worst, penalty.violation(k, before, c));
      x[k] = penalty.prox(k, before + steps_[k] * c, steps_[k]);
      if (x[k] == before) continue;
      columns_[k].add_to(before - x[k], residual_.data());
      if (columns_[k].offset != 0) offset += (before - x[k]) * columns_[k].offset;
    }
    offset_ = offset;
    return worst;
  }

  /// The combination of the last sweeps whose moves most nearly cancel, if it lowers the cost.
  void extrapolate(const Penalty& penalty, double* x) {
    const Index count = length(columns_);
    double* moves = past_.data();
    for (int j = 0; j < depth; ++j)
      combine(-1, moves + j * count, 1, moves + (j + 1) * count, moves + j * count, count);
    double H[depth][depth], weights[depth], total = 0;
    for (int i = 0; i < depth; ++i) {
      for (int j = 0; j < depth; ++j) H[i][j] = dot(moves + i * count, moves + j * count, count);
      H[i][i] *= 1 + 1e-12, weights[i] = 1;
    }
    for (int j = 0; j < depth; ++j) {
      for (int i = 0; i < depth; ++i) {
        const double multiplier = i == j ? 0 : H[i][j] / H[j][j];
        for (int k = 0; k < depth; ++k) H[i][k] -= multiplier * H[j][k];
        weights[i] -= multiplier * weights[j];
      }
    }
    for (int j = 0; j < depth; ++j) total += weights[j] /= H[j][j];
    std::copy_n(x, count, trial_x_.data());
    double earlier = 0;
    for (int j = 1; j < depth; ++j) {
      earlier += weights[j - 1] / total;
      combine(1, trial_x_.data(), -earlier, moves + j * count, trial_x_.data(), count);
    }
    trial_ = residual_;
    double change = 0, offset = offset_;
    for (Index k = 0; k < count; ++k) {
      if (trial_x_[k] * x[k] <= 0) trial_x_[k] = 0;  // A sign that flips would undo the gain.
      if (trial_x_[k] == x[k]) continue;
      columns_[k].add_to(x[k] - trial_x_[k], trial_.data());
      offset += (x[k] - trial_x_[k]) * columns_[k].offset;
      change += penalty.lam[k] * (std::abs(trial_x_[k]) - std::abs(x[k]));
    }
    change -= (offset - offset_) * (offset + offset_) / 2;
    if (!(change + (trial_ - residual_).dot(trial_ + residual_) / 2 < 0)) return;
    std::copy_n(trial_x_.data(), count, x);
    residual_.swap(trial_), offset_ = offset;
  }

  operators::ExplicitMatrix& A_;
  std::vector<operators::Column> columns_;
  Vector residual_, trial_;
  double offset_ = 0;  ///< Of the residual, which is not centred again after each move.
  Buffer<double> steps_, trial_x_, past_;
};

}  // namespace maxsparse
