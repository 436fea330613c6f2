// The exact minimiser of ½‖y − Ax‖² + Σ λₙ|xₙ| over a pool of columns, from their Gram matrix G:
// the active-set method of Osborne, Presnell and Turlach, "On the LASSO and its dual".
//
// With the signs s of the non-zeros held, the cost is a quadratic, and least at x + G⁻¹(c − λs),
// where c = Aᵀ(y − Ax). A round admits the worst violators and moves towards that point, dropping
// each coefficient that reaches zero on the way. Neither correlation nor the scale of the columns
// slows it, and the support stays within the rank of A however small λ is.
#pragma once

#include "maxsparse/linalg/updated_cholesky.hpp"
#include "maxsparse/penalties/norms.hpp"
#include "maxsparse/solvers/general/gram_cache.hpp"
#include "maxsparse/solvers/separable_penalty.hpp"

namespace maxsparse {

using WeightedL1 = SeparablePenalty;

class ActiveSet {
 public:
  /// Views of the caller's arrays, which have one value for each slot of the pool.
  struct Unknowns {
    WeightedL1 penalty;
    double *x, *c;
    double tol;       ///< A violation below this is left alone,
    double rounding;  ///< and so is one below this times the column's norm, in the units of c.
  };

  explicit ActiveSet(operators::ExplicitMatrix& A) : gram(A), rows_(A.rows()) {}

  /// Drops the factor, which otherwise carries over to the next load().
  void forget() { factor_.clear(), active_.clear(), batch_ = first_batch; }

  /// Takes the support and the signs from x, and minimises with those.
  void load(const Unknowns& unknowns) {
    at_ = unknowns;
    const Index size = gram.size();
    gates_.resize(size), scores_.resize(size), weights_.resize(size);
    step_.resize(size + UpdatedCholesky::margin);
    open_gates();
    const auto is_gone = [&](const Member& member) { return at_.x[member.slot] == 0; };
    if (2 * std::count_if(active_.begin(), active_.end(), is_gone) > length(active_)) forget();
    for (Index k = length(active_) - 1; k >= 0; --k) {
      if (is_gone(active_[k])) remove(k);
    }
    for (Member& member : active_)
      member.sign = std::copysign(1.0, at_.x[member.slot]), gates_[member.slot] = infinity;
    chosen_.clear();
    for (Index slot = 0; slot < size; ++slot) {
      if (at_.x[slot] != 0 && gates_[slot] < infinity) chosen_.push_back(slot);
    }
    append_chosen(at_.x);
    if (!active_.empty()) settle();
  }

  /// Returns whether it came to an end within that many rounds.
  bool advance(Index rounds) {
    for (Index round = 0; round < rounds; ++round) {
      if (length(active_) > 64) interruption_point();  // Smaller rounds take microseconds.
      if (!choose_violators()) return true;
      const Index admitted = length(chosen_), before = length(active_);
      append_chosen(at_.c);
      if (!settle()) return true;
      // Admitting many at once saves passes over G, as long as most of them stay.
      const Index dropped = before + admitted - length(active_);
      batch_ = 2 * dropped < admitted ? std::min(std::max(batch_, 2 * admitted), largest_batch)
                                      : std::max<Index>(admitted / 2, 1);
    }
    return false;
  }

  /// Far more than a solve from zero takes. Only rounding could make it go on.
  [[nodiscard]] Index most_rounds() const { return 100 + 10 * std::min(rows_, gram.size()); }

  /// Many solves follow, so a pass over A is worth sharing among many columns from the start.
  void expect_series() { least_fetched_ = largest_batch; }

  GramCache gram;

 private:
  static constexpr Index first_batch = 4, largest_batch = 48;

  struct Member {
    Index slot;
    double sign;
    double start = 0, gradient = 0;  ///< During settle(): x as c knows it, and c − λs.
  };

  /// A column is admitted when its pull passes its gate. That of an active one is infinite.
  void open_gates() {
    const double *lam = at_.penalty.lam, *norms = gram.norms();
    const reg::Real zero{}, unit = reg::splat(at_.penalty.unit);
    reg::for_each(gram.size(), [&, tol = at_.tol, rounding = at_.rounding](auto at) {
      const reg::Mask is_live = reg::less(zero, at(norms));
      const reg::Real scale = reg::select(reg::less(zero, at(lam)), at(lam), unit);
      const reg::Real gate = at(lam) + reg::max(tol * scale, rounding * at(norms));
      at.put(gates_.data(), reg::select(is_live, gate, reg::splat(infinity)));
      at.put(weights_.data(), 1.0 / reg::select(is_live, at(norms), reg::splat(1)));
    });
    open_gates_ = gates_;
  }

  bool choose_violators() {
    const double *c = at_.c, *gates = gates_.data(), *weights = weights_.data();
    double* scores = scores_.data();
    const double mirror = at_.penalty.nonneg ? 1 : -1;
    reg::Real best{};
    reg::for_each(gram.size(), [&](auto at) {
      const reg::Real score = (reg::max(at(c), mirror * at(c)) - at(gates)) * at(weights);
      at.put(scores, score), best = reg::max(score, best);
    });
    // A much weaker violator is often only an echo of the strongest.
    const double bar = 0.5 * reg::largest(best);
    if (!(bar > 0)) return false;
    chosen_.clear();
    reg::for_each(gram.size(), [&](auto at) {
      if (!reg::any(reg::less(reg::splat(bar), at(scores)))) return;
      for (Index slot = at.offset; slot < at.offset + at.count; ++slot) {
        if (scores[slot] > bar) chosen_.push_back(slot);
      }
    });
    keep_best(chosen_, std::clamp<Index>(rows_ - length(active_), 1, batch_));
    return true;
  }

  void keep_best(std::vector<Index>& slots, Index count) const {
    if (length(slots) <= count) return;
    std::partial_sort(slots.begin(), slots.begin() + count, slots.end(),
                      [&](Index a, Index b) { return scores_[a] > scores_[b]; });
    slots.resize(count);
  }

  /// Also fetches the columns that are likely to be wanted next: they share the pass over A.
  void fetch_chosen(bool looks_ahead) {
    std::vector<Index> wanted, likely;
    for (const Index slot : chosen_) {
      if (!gram.has(slot)) wanted.push_back(slot);
    }
    if (wanted.empty()) return;
    const Index block = std::clamp<Index>(gram.stored() / 2, least_fetched_, largest_batch);
    if (looks_ahead) {
      for (Index slot = 0; slot < gram.size(); ++slot) {
        if (!gram.has(slot) && gates_[slot] < infinity) likely.push_back(slot);
      }
      keep_best(likely, ceil_div(std::max(block, length(wanted)), tile_right) * tile_right -
                            length(wanted));
      wanted.insert(wanted.end(), likely.begin(), likely.end());
    }
    gram.fetch(wanted);
  }

  /// Each takes the sign that it has in `signs`, which is x or c.
  void append_chosen(const double* signs) {
    for (const Index slot : chosen_) gates_[slot] = infinity;
    fetch_chosen(signs == at_.c);
    for (const Index slot : chosen_) {
      if (length(active_) > 256) interruption_point();
      const double* products = gram.column(slot);
      for (Index k = 0; k < length(active_); ++k) step_[k] = products[active_[k].slot];
      factor_.append(step_.data(), gram.norms()[slot] * gram.norms()[slot]);
      active_.push_back({slot, std::copysign(1.0, signs[slot])});
    }
  }

  void remove(Index k) {
    gates_[active_[k].slot] = open_gates_[active_[k].slot];
    factor_.remove(k);
    active_.erase(active_.begin() + k);
  }

  /// The share of the step at which member k reaches zero, or infinity.
  [[nodiscard]] double crossing(Index k) const {
    const Member& member = active_[k];
    const double x = at_.x[member.slot];
    const bool crosses = (x + step_[k]) * member.sign < 0 && at_.penalty.has_corner(member.slot);
    return crosses ? std::max(-x / step_[k], 0.0) : infinity;
  }

  /// Minimises over the active columns, and updates c. Returns whether the support has changed.
  bool settle() {
    for (Member& member : active_) {
      member.start = at_.x[member.slot];
      member.gradient = at_.c[member.slot] - member.sign * at_.penalty.lam[member.slot];
    }
    ColumnSum change(at_.c, gram.size());
    bool has_changed = false;
    for (double share = 0; share < 1;) {
      if (length(active_) > 256) interruption_point();
      for (Index k = 0; k < length(active_); ++k) step_[k] = active_[k].gradient *= 1 - share;
      factor_.solve(step_.data());
      share = 1;
      for (Index k = 0; k < length(active_); ++k) share = std::min(share, crossing(k));
      for (Index k = length(active_) - 1; k >= 0; --k) {
        const Member& member = active_[k];
        if (crossing(k) > share) {
          at_.x[member.slot] += share * step_[k];
          continue;
        }
        at_.x[member.slot] = 0;
        if (member.start != 0)
          change.add(member.start, gram.column(member.slot)), has_changed = true;
        remove(k);
      }
    }
    for (const Member& member : active_) {
      change.add(member.start - at_.x[member.slot], gram.column(member.slot));
      has_changed |= member.start == 0 && at_.x[member.slot] != 0;
    }
    change.finish();
    return has_changed;
  }

  Index rows_, batch_ = first_batch, least_fetched_ = 6;
  Unknowns at_{};
  UpdatedCholesky factor_;
  std::vector<Member> active_;  ///< In the order of the factor.
  std::vector<Index> chosen_;
  Buffer<double> gates_, open_gates_, weights_, scores_, step_;
};

}  // namespace maxsparse
