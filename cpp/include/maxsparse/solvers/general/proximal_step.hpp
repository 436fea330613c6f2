// One step x ← prox(z + step·c) from z = x + β(x − x⁻), and how far it moved.
#pragma once

#include "maxsparse/solvers/general/regulariser.hpp"

namespace maxsparse {

/// Of the move from z to the new x.
struct Move {
  double largest = 0, squared = 0;
  double along = 0;  ///< Its inner product with the change in x.
};

/// A Move in the making, with one sum in each lane.
struct MoveSums {
  reg::Real largest{}, squared{}, along{};

  MAXSPARSE_INLINE void add(reg::Real x, reg::Real z, reg::Real next, reg::Real copies) {
    const reg::Real move = next - z, weighted = copies * move;
    largest = reg::max(reg::abs(move), largest);
    squared += weighted * move, along += weighted * (next - x);
  }
};

/// One block of proximal_step for L1. In a single loop, the arithmetic hides the wait for memory.
template <int Parts>
MAXSPARSE_FLATTEN MoveSums soft_step(const Regulariser& g, const Block& block, const double* x,
                                     double* previous, double beta, const double* c, double step,
                                     MoveSums sums) {
  alignas(64) double t[Block::capacity];
  g.thresholds(block, t);
  const double* copies = g.coordinates.multiplicity(block);
  const Index starts[] = {block.re, block.im};
  reg::for_each(block.count, [&](auto at) {
    reg::Real now[Parts], ahead[Parts], next[Parts];
    for (int p = 0; p < Parts; ++p) {
      now[p] = at(x + starts[p]);
      ahead[p] = now[p] + beta * (now[p] - at(previous + starts[p]));
      next[p] = ahead[p] + step * at(c + starts[p]);
    }
    soft_threshold(next, at(t));
    for (int p = 0; p < Parts; ++p) {
      sums.add(now[p], ahead[p], next[p], at(copies));
      at.put(previous + starts[p], next[p]);
    }
  });
  return sums;
}

/// Extrapolation, gradient step and prox in one pass over blocks first … last − 1. The new point
/// replaces `previous`, which may be x itself.
inline Move proximal_step(const Regulariser& g, const Vector& x, Vector& previous, double beta,
                          const Vector& c, double step, Index first = 0, Index last = -1) {
  const auto& blocks = g.coordinates.blocks();
  BlockBuffer z, next;
  MoveSums sums;
  for (Index b = first; b < (last < 0 ? length(blocks) : last); ++b) {
    const Block& block = blocks[b];
    if (g.penalty.is_l1 && !g.nonneg) {
      const auto whole_step = block.is_complex() ? soft_step<2> : soft_step<1>;
      sums = whole_step(g, block, x.data(), previous.data(), beta, c.data(), step, sums);
      continue;
    }
    for (int part = 0; part < block.parts(); ++part) {
      const Index start = block.start(part);
      const double *now = x.data() + start, *old = previous.data() + start,
                   *pull = c.data() + start;
      reg::for_each(block.count, [=, point = z[part], target = next[part]](auto at) {
        const reg::Real ahead = at(now) + beta * (at(now) - at(old));
        at.put(point, ahead), at.put(target, ahead + step * at(pull));
      });
    }
    g.prox(block, next);
    const double* copies = g.coordinates.multiplicity(block);
    for (int part = 0; part < block.parts(); ++part) {
      const double* now = x.data() + block.start(part);
      double* out = previous.data() + block.start(part);
      reg::for_each(block.count, [&, point = z[part], target = next[part]](auto at) {
        sums.add(at(now), at(point), at(target), at(copies));
        at.put(out, at(target));
      });
    }
  }
  const double total = reg::sum(sums.squared);
  return {std::isnan(total) ? total : reg::largest(sums.largest), total, reg::sum(sums.along)};
}

}  // namespace maxsparse
