// The proof that G − diag(r) is positive semidefinite, and the repair of an r that fails it.
#pragma once

#include <functional>

#include "maxsparse/linalg/band_ldlt.hpp"

namespace maxsparse {

/// Proposes r ≥ 0 with G − diag(r) positive semidefinite. The proposal is checked, never trusted.
using Bound = std::function<Vector(const BandMatrix& G)>;

/// Each diagonal entry of G is raised by this share of itself before a factorisation. It covers the
/// rounding in G, without which a singular Gram matrix would not count as semidefinite.
inline constexpr double rounding_margin = 1e-12;

inline double margin(const BandMatrix& G, Index n) {
  return G.diagonal(n) == 0 ? 1e-300 : rounding_margin * G.diagonal(n);
}

/// Moves `r` towards `safe` until G − diag(r) factors, and leaves that factor in `factor`. A
/// failing pivot says where the trouble is, so only that neighbourhood retreats, and a long trace
/// does not pay everywhere for one spot. Returns false if even `safe` fails.
inline bool retreat_until_feasible(const BandMatrix& G, const ConstVectorRef& safe, VectorRef r,
                                   BandLdlt& factor) {
  const auto shift = [&](Index n) { return margin(G, n) - r[n]; };
  Index start = 0, troubled_until = -1, failures = 0;
  for (Index failed = 0; (failed = factor.factor_from(start, G, shift)) < G.size();) {
    interruption_point();
    failures = failed <= troubled_until ? failures + 1 : 0;
    const Index radius = G.max_height() << std::min<Index>(failures, 30);
    start = std::max<Index>(0, failed + 1 - radius);
    const Index count = std::min(G.size(), failed + G.height(failed)) - start;
    troubled_until = std::max(troubled_until, start + count - 1);
    if (start == 0 && std::equal(r.data(), r.data() + count, safe.data())) return false;
    const double kept = failures < 8 ? 0.7 : failures < 24 ? 0.3 : 0.0;
    for (Index n = start; n < start + count; ++n) r[n] = safe[n] + kept * (r[n] - safe[n]);
  }
  return true;
}

/// Calls `bound` and returns its answer, lowered where the factorisation demands it.
inline Vector diagonal_bound(const BandMatrix& G, const Bound& bound) {
  require(static_cast<bool>(bound), "bound must not be empty");
  if (G.size() == 0) return {};
  for (Index n = 0; n < G.size(); ++n) {
    require(std::isfinite(G.diagonal(n)), "G must be finite, got ", G.diagonal(n), " in column ",
            n);
  }
  Vector r = bound(G);
  require(r.size() == G.size(), "bound must return ", G.size(), " values, got ", r.size());
  require_finite("the result of bound", r);
  for (Index n = 0; n < G.size(); ++n) r[n] = std::max(0.0, std::min(r[n], G.diagonal(n)));
  BandLdlt factor;
  require(retreat_until_feasible(G, Vector::Zero(G.size()), r, factor),
          "G must be positive semidefinite, but it has a negative eigenvalue or an entry that is "
          "not finite");
  // The factorisation proved G + margin − diag(r) ≻ 0. Taking the margin back off r leaves G
  // itself.
  for (Index n = 0; n < G.size(); ++n) r[n] = std::max(0.0, r[n] - 2 * margin(G, n));
  return r;
}

}  // namespace maxsparse
