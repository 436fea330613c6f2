// Newton steps on the dense Gram matrix of a few columns, with the true gradient between them.
#pragma once

#include "maxsparse/solvers/general/monitor.hpp"
#include "maxsparse/solvers/general/support_gram.hpp"
#include "maxsparse/solvers/restricted_solver.hpp"

namespace maxsparse {

class SupportSolver {
 public:
  /// Takes the Gram matrix of `positions`.
  const BandMatrix& load(LinearSystem& system, const Buffer<Index>& positions) {
    positions_.assign(positions.begin(), positions.end());
    support_gram(system, positions_, G_);
    return G_;
  }

  /// The same without a product, for some of the positions loaded.
  const BandMatrix& shrink(const Buffer<Index>& positions) {
    std::vector<Index> slots;
    slots.reserve(positions.size());
    for (const Index n : positions) {
      slots.push_back(std::lower_bound(positions_.begin(), positions_.end(), n) -
                      positions_.begin());
    }
    positions_.assign(positions.begin(), positions.end());
    const BandMatrix whole = G_;
    const Index count = length(slots);
    G_.reshape(count, [&](Index j) { return count - j; });
    G_.set_zero();
    for (Index j = 0; j < count; ++j) {
      for (Index i = j; i < count; ++i)
        G_.column(j)[i - j] = whole.column(slots[j])[slots[i] - slots[j]];
    }
    return G_;
  }

  [[nodiscard]] bool is_loaded() const { return !positions_.empty(); }

  /// `g` is the penalty on all of x, and `local` the same on the positions. Returns the cost.
  double minimise(LinearSystem& system, const Regulariser& g, const SeparablePenalty& local,
                  Monitor& monitor, Vector& x) {
    constexpr int most_rounds = 200;  // Past these, only rounding keeps the tolerance away.
    Vector own_c(length(positions_)), own_x(own_c.size());
    monitor.begin();
    for (int round = 0;; ++round) {
      const Vector r = system.residual(x), c = system.correlation(r);
      const Standing standing{dot(r, r) / 2 + g.value(x), g.violation(x, c)};
      const double estimate =
          standing.optimality <= monitor.stop.tol || round == most_rounds ? 0 : infinity;
      if (monitor.finished(x, estimate, [&] { return standing; })) return standing.cost;
      for (Index k = 0; k < own_c.size(); ++k)
        own_c[k] = c[positions_[k]], own_x[k] = x[positions_[k]];
      newton_.solve(G_, local, own_c.data(), own_x.data(), 0.3 * monitor.stop.tol);
      for (Index k = 0; k < own_c.size(); ++k) x[positions_[k]] = own_x[k];
    }
  }

 private:
  std::vector<Index> positions_;
  BandMatrix G_;
  RestrictedSolver newton_;
};

}  // namespace maxsparse
