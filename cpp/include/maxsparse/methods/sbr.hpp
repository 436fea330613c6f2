// Single changes of the support while ½‖y − Ax‖² + Σ priceₙ·[xₙ ≠ 0] falls. With adds and drops
// from an empty support this is Soussen, Idier, Brie and Duan, "From Bernoulli–Gaussian
// deconvolution to sparse signal restoration"; the swap refit also moves spikes, and starts from
// any answer.
//
// Where distant columns are orthogonal, the search runs in half-overlapping windows with the spikes
// outside held, so time is linear in the length. Holding them can only understate a gain.
#pragma once

#include "maxsparse/methods/replacement_window.hpp"

namespace maxsparse {

/// The price of a spike, in units of σ²: it must stand √12.5 ≈ 3.5 deviations above the noise.
inline constexpr double price_per_variance = 6.25;

inline double price_of_support(const Problem& problem, const Vector& price) {
  double total = 0;
  for (Index n = 0; n < price.size(); ++n) total += problem.x[n] != 0 ? price[n] : 0;
  return total;
}

class ReplacementSearch {
 public:
  /// Starts from the support of x. A pass counts as many iterations as its busiest window made
  /// changes. The optimality is the largest gain left, relative to the price.
  Convergence operator()(Problem& problem, const Vector& price, bool may_move, Index max_changes) {
    if (count_non_zeros(problem.x) > 0) problem.refit();
    set_prices(problem, price);
    const Index size = problem.x.size();
    before_.setConstant(size, infinity);
    now_.resize(size);
    Convergence outcome;
    const auto total = [&] { return problem.misfit() + price_of_support(problem, price_); };
    for (double cost = total();;) {
      problem.correlate(0, now_);
      last_ = problem.x;
      const Index changes = pass(problem, may_move, max_changes - outcome.iterations, outcome);
      outcome.iterations = std::min(max_changes, outcome.iterations + changes);
      if (changes == 0) return outcome;
      problem.refit();
      const double next = total();
      if (!(next < std::exchange(cost, next))) {  // Only rounding can keep the cost from falling.
        problem.assign(0, last_);
        return outcome;
      }
      if (!outcome.converged) return outcome;
      before_.swap(now_);
    }
  }

 private:
  static constexpr Index window_spikes = 48;

  /// A gain below the rounding in the cost means nothing, so no spike is cheaper than that.
  void set_prices(Problem& problem, const Vector& price) {
    const double rounding = 1e-15 * problem.data_energy() + 1e-300;
    unit_ = rounding;
    for (const double own : price) unit_ = std::max(unit_, own < infinity ? own : 0);
    const Vector& energy = problem.column_energy();
    const double barred = 1e20 * (unit_ + problem.data_energy()),
                 strongest = largest_magnitude(energy);
    price_.resize(price.size());
    for (Index n = 0; n < price.size(); ++n) {
      // In a gap, columns can be multiples of each other. The strongest needs the least amplitude.
      const double tie_break = 1 + 1e-6 * (1 - energy[n] / strongest);
      const bool is_barred = price[n] == infinity || problem.is_faint(n);
      price_[n] = is_barred ? barred : std::max(price[n], rounding) * tie_break;
    }
  }

  Index pass(Problem& problem, bool may_move, Index budget, Convergence& outcome) {
    const Index size = problem.x.size();
    const bool is_cold = count_non_zeros(problem.x) == 0;
    Index busiest = 0;
    for (Index begin = 0, end = 0; end < size; begin += (end - begin) / 2) {
      end = window_end(problem.x, begin, problem.reach());
      const Index count = end - begin;
      if (is_as_before(problem.column_energy(), begin, end)) continue;

      const bool is_altered = window_.load(problem, price_, begin, end) > 0;
      Index changes = 0;
      // A window that fills up is left for the next pass to divide, and one whose updates have
      // gathered rounding for it to load afresh.
      const Index room = problem.reach() >= size ? size + 1 : 3 * window_spikes;
      for (; window_.count() < room && changes < 100 + 3 * window_.count(); ++changes) {
        const auto change = window_.best_change(may_move, 1e-9 * unit_);
        if (change.add < 0 && change.drop < 0) break;
        if (changes >= budget) {
          outcome = {std::max(outcome.optimality, change.gain / unit_), outcome.iterations, false};
          break;
        }
        window_.apply(problem, change);
      }
      if (changes == 0 && !is_altered) continue;
      // Spikes near the end of a first window may only stand in for larger ones beyond it.
      window_.store(problem, is_cold && end < size ? count - count / 4 : count);
      busiest = std::max({busiest, changes, Index{1}});
    }
    return busiest;
  }

  /// Whether the last pass has left the correlation of these columns alone.
  [[nodiscard]] bool is_as_before(const Vector& energy, Index begin, Index end) const {
    for (Index n = begin; n < end; ++n) {
      const double change = now_[n] - before_[n];
      if (!(change * change <= 1e-8 * (price_[n] * energy[n]))) return false;
    }
    return true;
  }

  /// Eight times the reach, or less if that holds too many spikes. A short rest is taken in.
  static Index window_end(const Vector& x, Index begin, Index reach) {
    if (reach >= x.size()) return x.size();
    const Index limit = std::min(x.size(), begin + std::max<Index>(256, 8 * reach));
    Index end = begin;
    for (Index spikes = 0; end < limit && spikes < window_spikes; ++end) {
      spikes += x[end] != 0 ? 1 : 0;
    }
    const Index rest = x.size() - end;
    const bool is_short =
        2 * rest <= end - begin && count_non_zeros(x.data() + end, rest) < window_spikes;
    return is_short ? x.size() : end;
  }

  ReplacementWindow window_;
  Vector price_, last_;
  Vector before_, now_;  ///< Aᵀ(y − Ax) at the start of a pass.
  double unit_ = 0;
};

/// Single best replacement. λ is the price of a spike.
struct SBR {};

inline void run(Problem& problem, const SBR& /*method*/) {
  const Vector lam = problem.all_lam();
  problem.begin_search(true);
  const Convergence outcome = ReplacementSearch()(problem, lam, false, problem.limits().max_iter);
  problem.end_search({outcome, price_of_support(problem, lam)});
}

}  // namespace maxsparse
