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

struct BarrierBound {
  double mu = 0.02;  ///< An isolated spike gets r = G/(1 + μ).

  Vector operator()(const BandMatrix& G) const {
    require_positive("mu", mu);
    const Index size = G.size();
    if (size == 0) return {};
    ScaledGram scaled(G);
    if (!scaled.is_semidefinite()) return Vector::Zero(size);
    Vector r = scaled.start(0.9), previous(size), s(size), step = Vector::Zero(padded(size));
    BandMatrix Q = scaled.matrix;
    BandLdlt newton;
    for (int iteration = 0; iteration < 30; ++iteration) {
      interruption_point();
      for (Index j = size - 1; j >= 0; --j) {
        const double* z = scaled.inverse.advance(scaled.factor, j, Q.height(j));
        s[j] = std::sqrt(r[j] / std::max(z[0], 0.5));
        step[j] = 1 - mu * r[j] * z[0];
        double* q = Q.column(j);
        for (Index k = 0; k < Q.height(j); ++k) q[k] = z[k] * z[k] * s[j] * s[j + k];
      }
      // Cutting Q to a band can leave it indefinite; damping restores a useful step.
      double damping = 0;
      while (!newton.factor(Q, [&](Index n) { return 1 + damping * Q.diagonal(n); })) {
        damping = std::max(0.05, 4 * damping);
        if (damping > 1e4) return r.cwiseProduct(scaled.diagonal());
      }
      newton.solve(step.data());
      previous = r;
      r.array() *= 1 + step.head(size).array().max(-0.5).min(1.0);
      retreat_until_feasible(scaled.matrix, previous, r, scaled.factor);
      if ((step.head(size).array().abs() * previous.array().sqrt()).maxCoeff() < 0.02) break;
    }
    return r.cwiseProduct(scaled.diagonal());
  }
};

}  // namespace maxsparse
