// The barrier bound: maximise Σ log rₙ + μ·log det(G − diag(r)).
//
// The logarithm gives every unknown a share, so no floor is needed, and a close pair of spikes
// weakens the bound only nearby. With Z = (G − diag(r))⁻¹ and pₙ = rₙZₙₙ, the maximum has μpₙ = 1.
// A Newton step for the relative change δ = Δr/r, with μ in the Hessian replaced by the value 1/pₙ
// that each unknown has reached, is
//
//   (I + Q)·δ = 1 − μp,        Qₙₘ = Zₙₘ²·sₙ·sₘ,        sₙ = rₙ/√pₙ.
//
// That replacement makes the step nearly exact for an isolated spike from any start, so μ needs no
// schedule. Only the band of Z is used, and every iterate is feasible.
#pragma once

#include "maxsparse/bounds/scaled_gram.hpp"

namespace maxsparse {

/// A workspace, which allocates nothing once it is warm.
class BarrierSolver {
 public:
  /// The bound needs no further proof: the last step ends in a factorisation that proves it for a
  /// matrix below G.
  void solve(const BandMatrix& G, double mu, VectorRef r) {
    require_positive("mu", mu);
    const Index size = G.size();
    if (size == 0) return;
    scaled_.load(G);
    if (!scaled_.is_semidefinite()) return void(std::fill_n(r.data(), size, 0.0));
    scaled_.start(0.9, r);
    previous_.resize(size), s_.resize(size), step_.assign(padded(size), 0.0);
    Q_.reshape(size, [&](Index j) { return scaled_.matrix.height(j); });
    Q_.set_zero();
    for (int iteration = 0; iteration < most_steps && find_step(mu, r); ++iteration) {
      reg::Real longest{};
      reg::for_each(size, [&](auto at) {
        const reg::Real step = at(step_.data()), before = at(r.data());
        at.put(previous_.data(), before);
        at.put(r.data(), before * (1 + reg::min(reg::max(step, reg::splat(-0.5)), reg::splat(1))));
        longest = reg::max(step * step * before, longest);
      });
      retreat_until_feasible(scaled_.matrix, view(previous_), r, scaled_.factor);
      if (reg::largest(longest) < last_step * last_step) break;
    }
    // The factorisation had the margin on its diagonal.
    const auto diagonal = scaled_.diagonal();
    for (Index n = 0; n < size; ++n) r[n] = std::max(r[n] - 2 * rounding_margin, 0.0) * diagonal[n];
  }

 private:
  static constexpr int most_steps = 30;
  static constexpr double last_step = 0.02;  ///< In δ·√r. The error after it is about its square.

  bool find_step(double mu, const VectorRef& r) {
    interruption_point();
    double* s = s_.data();
    for (Index j = Q_.size() - 1; j >= 0; --j) {
      const Index height = Q_.height(j);
      const double* z = scaled_.inverse.advance(scaled_.factor, j, height);
      const double own = s[j] = std::sqrt(r[j] / std::max(z[0], 0.5));
      step_[j] = 1 - mu * r[j] * z[0];
      double* q = Q_.column(j);
      for (Index k = 0; k < height; ++k) q[k] = z[k] * z[k] * own * s[j + k];
    }
    // Cutting Q to a band can leave it indefinite; damping restores a useful step.
    double damping = 0;
    while (!newton_.factor(Q_, [&](Index n) { return 1 + damping * Q_.diagonal(n); })) {
      damping = std::max(0.05, 4 * damping);
      if (damping > 1e4) return false;
    }
    newton_.solve(step_.data());
    return true;
  }

  ScaledGram scaled_;
  BandMatrix Q_;
  BandLdlt newton_;
  Buffer<double> previous_, s_, step_;
};

struct BarrierBound {
  double mu = 0.02;  ///< An isolated spike gets r = G/(1 + μ).

  Vector operator()(const BandMatrix& G) const {
    Vector r(G.size());
    BarrierSolver().solve(G, mu, r);
    return r;
  }
};

}  // namespace maxsparse
