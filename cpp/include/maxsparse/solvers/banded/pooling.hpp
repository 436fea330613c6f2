// Non-negative L1 for a kernel with one pole, h[k] = b·gᵏ, exactly and in one pass, after
// Friedrich, Zhou and Paninski, "Fast online deconvolution of calcium imaging data".
//
// The fit c = Hx has xₙ = (cₙ − g·cₙ₋₁)/b, so the penalty is linear in c, and c is the projection
// of
//
//   zₙ = yₙ − (λₙ − g·λₙ₊₁)/b        onto        cₙ ≥ g·cₙ₋₁,  c₀ ≥ 0.
//
// That is isotonic regression of cₙ/gⁿ. Between two spikes c decays freely, and such a stretch is a
// pool. A pool that would start below the end of the one before it joins that one.
#pragma once

#include "maxsparse/operators/convolution.hpp"

namespace maxsparse {

/// With k counted from `start`, the best first value of c is sum/weight.
struct Pool {
  Index start;
  double sum;     ///< Σ gᵏ·zₖ
  double weight;  ///< Σ g²ᵏ
  double decay;   ///< g to the power of the length.

  [[nodiscard]] double height() const { return std::max(sum / weight, 0.0); }
  [[nodiscard]] bool absorbs(const Pool& next) const {
    return next.sum * weight <= decay * sum * next.weight;
  }
  [[nodiscard]] Pool joined(const Pool& next) const {
    const double both = decay * next.decay;  // Cut off before it turns subnormal, and slow.
    return {start, sum + decay * next.sum, weight + decay * decay * next.weight,
            both > 1e-100 ? both : 0};
  }

  /// Puts this pool behind the others, which stay the solution for all the samples so far.
  void append_to(Buffer<Pool>& pools) const {
    Pool pool = *this;
    for (; !pools.empty() && pools.back().absorbs(pool); pools.pop_back()) {
      pool = pools.back().joined(pool);
    }
    pools.push_back(pool);
  }
};

class PoolingSolver {
 public:
  /// For data of order one, which a much larger λₙ would drown in zₙ.
  static bool serves(const Convolution& H, const ConstVectorRef& lam) {
    const Vector &a = H.kernel().a(), &b = H.kernel().b();
    return a.size() == 2 && a[1] < 0 && b.size() == 1 && H.origin() == 0 && !H.gaps() &&
           largest_magnitude(lam.data(), lam.size()) < 1e6 * b[0];
  }

  void solve(const Kernel& kernel, const ConstVectorRef& y, const ConstVectorRef& lam,
             VectorRef x) {
    const double g = -kernel.a()[1], inverse_b = 1 / kernel.b()[0];
    pools_.clear();
    for (Index n = 0; n < y.size(); ++n) {
      const double next_lam = n + 1 < y.size() ? lam[n + 1] : 0;
      Pool{n, y[n] - (lam[n] - g * next_lam) * inverse_b, 1, g}.append_to(pools_);
    }
    std::fill_n(x.data(), x.size(), 0.0);
    double left_over = 0;
    for (const Pool& pool : pools_) {
      const double height = pool.height();
      x[pool.start] = std::max(height - left_over, 0.0) * inverse_b;
      left_over = pool.decay * height;
    }
  }

 private:
  Buffer<Pool> pools_;
};

}  // namespace maxsparse
