// The barrier bound of a long trace, a piece at a time, for a support that shrinks round by round.
//
// rₙ depends on little but the spikes near n. So a piece is solved with a margin on either side, in
// the cache and with only the Newton steps that it needs itself; and where no spike nearby has left
// since the last round, rₙ stays. One factorisation of the whole matrix then proves the result.
#pragma once

#include <numeric>

#include "maxsparse/bounds/barrier.hpp"

namespace maxsparse {

class PiecewiseBarrier {
 public:
  /// Fewer unknowns than this are better solved at once.
  static constexpr Index worthwhile = 512;
  static constexpr Index longest_piece = 192;

  /// Call before each new trace.
  void forget() {
    positions_.clear();
    has_failed_ = false;
  }

  /// A proven bound r of G, solved whole.
  void at_once(const BandMatrix& G, double mu, const VectorRef& r) { solver_.solve(G, mu, r); }

  /// The same where G is the Gram matrix on `positions`, which are among those of the last call.
  /// Spikes `reach` apart are taken not to affect each other's bound; if the proof shows that they
  /// do, G is solved whole from then on.
  void in_pieces(const BandMatrix& G, const Buffer<Index>& positions, Index reach, double mu,
                 VectorRef r) {
    if (has_failed_) return at_once(G, mu, r);
    carry_over(positions, reach);
    const Index size = G.size();
    for (Index begin = 0, end = 0; begin < size; begin = end) {
      end = begin + 1;
      if (r_[begin] != stale) continue;
      while (end < std::min(size, begin + longest_piece) && r_[end] == stale) ++end;
      Index first = begin, last = end;
      while (first > 0 && positions[begin] - positions[first - 1] < reach) --first;
      while (last < size && positions[last] - positions[end - 1] < reach) ++last;
      cut(G, first, last);
      other_.resize(last - first);
      solver_.solve(piece_, mu, view(other_));
      std::copy_n(&other_[begin - first], end - begin, &r_[begin]);
    }
    // Two pieces may disagree slightly about a cluster that they share.
    const auto total = [&] { return std::accumulate(r_.begin(), r_.end(), 0.0); };
    const double proposed = total();
    rescale(0.9, r_.data(), r.data(), size);
    has_failed_ = !retreat_until_feasible(G, r, view(r_), factor_) || total() < 0.998 * proposed;
    if (has_failed_) return at_once(G, mu, r);
    for (Index n = 0; n < size; ++n) r[n] = std::max(0.0, r_[n] - 2 * margin(G, n));
  }

 private:
  static constexpr double stale = -1;

  /// Moves r_ to the new positions, and marks it stale within `reach` of a spike that has left.
  void carry_over(const Buffer<Index>& positions, Index reach) {
    const Index size = length(positions);
    Buffer<double>& r = other_;
    r.assign(size, stale);
    Index stale_before = 0;
    for (Index old = 0, i = 0; old < length(positions_); ++old) {
      const Index place = positions_[old];
      if (i < size && positions[i] == place) {
        if (place >= stale_before) r[i] = r_[old];
        ++i;
        continue;
      }
      stale_before = place + reach;
      for (Index k = i - 1; k >= 0 && place - positions[k] < reach; --k) r[k] = stale;
    }
    r_.assign(r.begin(), r.end());
    positions_.assign(positions.begin(), positions.end());
  }

  /// piece_ = rows and columns first … last − 1 of G.
  void cut(const BandMatrix& G, Index first, Index last) {
    piece_.reshape(last - first, [&](Index j) { return G.height(first + j); });
    piece_.set_zero();
    for (Index j = 0; j < piece_.size(); ++j) {
      std::copy_n(G.column(first + j), piece_.height(j), piece_.column(j));
    }
  }

  Buffer<Index> positions_;
  Buffer<double> r_, other_;
  BarrierSolver solver_;
  BandMatrix piece_;
  BandLdlt factor_;
  bool has_failed_ = false;
};

}  // namespace maxsparse
