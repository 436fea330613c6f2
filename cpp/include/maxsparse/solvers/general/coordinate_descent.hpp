// L1 for an explicit matrix. Each iteration takes the support and the worst violators as a working
// set, and solves on that by cyclic coordinate descent, extrapolated every few sweeps: Bertrand and
// Massias, "Anderson acceleration of coordinate descent".
//
// Correlated columns make the sweeps crawl. Once they have cost as much as the working set's Gram
// matrix would, Newton steps on that matrix take over.
#pragma once

#include "maxsparse/solvers/general/entry.hpp"
#include "maxsparse/solvers/general/support_gram.hpp"
#include "maxsparse/solvers/restricted_solver.hpp"

namespace maxsparse {

class CoordinateDescent {
 public:
  CoordinateDescent(LinearSystem& system, operators::ExplicitMatrix& A, const Regulariser& g)
      : system_(system),
        A_(A),
        g_(g),
        lam_(A.cols()),
        c_(A.cols()),
        residual_(A.rows()),
        trial_(A.rows()) {
    for (const Block& block : g.coordinates.blocks())
      std::copy_n(g.lam[block], block.count, &lam_[block.first]);
  }

  void run(Monitor& monitor, Vector& x) {
    const double tol = monitor.stop.tol;
    double last_cost = infinity, last_worst = infinity;
    int idle = 0;
    monitor.begin();
    while (true) {
      system_.forward(x, residual_.data());
      combine(1, system_.y, -1, residual_, residual_);
      system_.adjoint(residual_.data(), c_);
      const double worst = g_.violation(x, c_), cost = dot(residual_, residual_) / 2 + g_.value(x);
      idle = cost < last_cost || worst < last_worst ? 0 : idle + 1;  // Rounding has the last word.
      last_cost = std::min(cost, last_cost), last_worst = std::min(worst, last_worst);
      const double estimate = worst <= tol || idle > 5 ? 0 : infinity;
      if (monitor.finished(x, estimate, [&] { return Standing{cost, worst}; })) return;
      // While violators are left out or keep arriving, an accurate solution would be wasted.
      const double share = choose_positions(x);
      solve_on_positions(x, std::max(0.3 * tol, share * worst));
    }
  }

 private:
  static constexpr int depth = 5;

  /// Returns the share of the present violation that the next solve should get below.
  double choose_positions(const Vector& x) {
    const SeparablePenalty<penalties::L1> penalty{lam_.data(), lam_.data(), g_.unit, g_.nonneg};
    const Vector& energies = system_.energies();
    positions_.clear();
    candidates_.clear();
    for (Index n = 0; n < x.size(); ++n) {
      const double excess = penalty.pull(c_[n]) - lam_[n];
      if (x[n] != 0) {
        positions_.push_back(n);
      } else if (excess > -0.1 * lam_[n] && energies[n] > 0) {
        candidates_.emplace_back(-excess / std::sqrt(energies[n]), n);
      }
    }
    const Index support = length(positions_);
    const Index added =
        std::min(length(candidates_), std::max<Index>(support, 32 + x.size() / 100));
    std::nth_element(candidates_.begin(), candidates_.begin() + added, candidates_.end());
    Index violators = 0;
    for (Index k = 0; k < added; ++k) {
      positions_.push_back(candidates_[k].second);
      violators += candidates_[k].first < 0 ? 1 : 0;
    }
    std::sort(positions_.begin(), positions_.end());
    if (added < length(candidates_) && violators == added) return 0.2;
    return 20 * violators > support ? 0.03 : 1e-4;
  }

  void solve_on_positions(Vector& x, double tol) {
    const Index count = length(positions_);
    A_.columns(positions_, columns_);
    for (auto* v : {&own_lam_, &own_x_, &own_c_, &steps_}) v->resize(count);
    past_.resize((depth + 1) * count);
    double entries = 0;
    for (Index k = 0; k < count; ++k) {
      const double energy = system_.energies()[positions_[k]];
      own_lam_[k] = lam_[positions_[k]], steps_[k] = energy > 0 ? 1 / energy : 0;
      own_x_[k] = energy > 0 ? x[positions_[k]] : 0;
      entries += static_cast<double>(columns_[k].count) + 30;
    }
    const SeparablePenalty<penalties::L1> penalty{own_lam_.data(), own_lam_.data(), g_.unit,
                                                  g_.nonneg};
    const auto size = static_cast<double>(count);
    const bool is_dense = count > 0 && columns_[0].rows == nullptr;
    const double gram_cost =
        size / (is_dense ? 12 : 3) + size * size * size / (is_dense ? 2 : 12) / entries;
    const double patience = count <= max_gram_columns ? 2 * depth + gram_cost : 1000;

    bool is_solved = false;
    for (int sweep = 0; sweep < patience && !is_solved; ++sweep) {
      interruption_point();
      is_solved = descend(penalty) <= tol;
      std::copy_n(own_x_.data(), count, past_.data() + sweep % (depth + 1) * count);
      if (sweep % (depth + 1) == depth && !is_solved) extrapolate();
    }
    if (!is_solved && count <= max_gram_columns) {
      support_gram(system_, positions_, gram_);
      for (Index k = 0; k < count; ++k) own_c_[k] = columns_[k].dot(residual_.data());
      newton_.solve(gram_, penalty, own_c_.data(), own_x_.data(), tol);
    }
    for (Index k = 0; k < count; ++k) x[positions_[k]] = own_x_[k];
  }

  /// One sweep. Returns the largest violation that it met.
  double descend(const SeparablePenalty<penalties::L1>& penalty) {
    double worst = 0;
    for (Index k = 0; k < length(columns_); ++k) {
      const double c = columns_[k].dot(residual_.data()), before = own_x_[k];
      worst = std::max(worst, penalty.violation(k, before, c));
      own_x_[k] = penalty.prox(k, before + steps_[k] * c, steps_[k]);
      if (own_x_[k] != before) columns_[k].add_to(before - own_x_[k], residual_.data());
    }
    return worst;
  }

  /// The combination of the last sweeps whose moves most nearly cancel, if it lowers the cost.
  void extrapolate() {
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
    own_c_ = own_x_;
    double earlier = 0;
    for (int j = 1; j < depth; ++j) {
      earlier += weights[j - 1] / total;
      combine(1, own_c_.data(), -earlier, moves + j * count, own_c_.data(), count);
    }
    trial_ = residual_;
    double change = 0;
    for (Index k = 0; k < count; ++k) {
      if (own_c_[k] * own_x_[k] <= 0) own_c_[k] = 0;  // A sign that flips would undo the gain.
      if (own_c_[k] == own_x_[k]) continue;
      columns_[k].add_to(own_x_[k] - own_c_[k], trial_.data());
      change += own_lam_[k] * (std::abs(own_c_[k]) - std::abs(own_x_[k]));
    }
    if (change + (trial_ - residual_).dot(trial_ + residual_) / 2 < 0)
      own_x_.swap(own_c_), residual_.swap(trial_);
  }

  LinearSystem& system_;
  operators::ExplicitMatrix& A_;
  const Regulariser& g_;
  Vector lam_, c_, residual_, trial_;
  std::vector<Index> positions_;
  std::vector<std::pair<double, Index>> candidates_;
  std::vector<operators::Column> columns_;
  Buffer<double> own_lam_, own_x_, own_c_, steps_, past_;
  BandMatrix gram_;
  RestrictedSolver newton_;
};

namespace needs {
inline const char* l1_on_columns(const Operator& A, const Regulariser& g) {
  return g.penalty.is_l1 && dynamic_cast<const operators::ExplicitMatrix*>(&A) != nullptr
             ? nullptr
             : "L1 and a real dense or sparse matrix";
}
}  // namespace needs

inline void run_coordinate_descent(const Minimisation& task) {
  CoordinateDescent(task.system, dynamic_cast<operators::ExplicitMatrix&>(task.system.A), task.g)
      .run(task.monitor, task.x);
}

template <>
inline constexpr SolverEntry solver_entry<Solver::working_set>{"working-set", needs::l1_on_columns,
                                                               run_coordinate_descent};

}  // namespace maxsparse
