// The methods that attack a non-convex cost directly: the other rows of Table I in Selesnick and
// Bayram, "Sparse signal estimation by maximally sparse convex optimization". None finds a global
// optimum. Each works on any `Problem` for real A and y that offers:
//
//   Vector x; bool nonneg
//   double data_energy(), misfit()          ‖y‖² and ½‖y − Ax‖²
//   double energy_of(v)                     ‖Av‖²
//   const Vector& column_energy()           the diagonal of G = AᵀA
//   bool is_faint(n)                        whether column n is too weak to hold a spike
//   Index reach()                           columns this far apart are nearly orthogonal
//   void correlate(begin, out)              Aᵀ(y − Ax), from entry `begin` on
//   void gram_column(j, begin, out)         column j of G, likewise
//   void assign(begin, values)              sets those entries of x
//   void solve_on(positions, shift, v, is_whole)
//                                           v ← (G + diag(shift))⁻¹·v on those positions
//   Convergence solve_l1(begin, weights, unit, stop)
//                                           weighted L1 for those entries, from x; an infinite
//                                           weight holds a zero, `unit` stands in for a zero one
//   void refit()                            least squares on the support of x
//
// A problem may have further unknowns, such as an offset. They follow a change to the whole of x,
// and are held during a change to a part.
#pragma once

#include "maxsparse/methods/hard_thresholding.hpp"
#include "maxsparse/methods/options.hpp"
#include "maxsparse/methods/replacement.hpp"
#include "maxsparse/methods/reweighting.hpp"

namespace maxsparse {

/// Scaling y by s scales the answer by s if λ is scaled by s to this power.
inline double lam_degree(const SBR& /*method*/) { return 2; }
inline double lam_degree(const AIHT& /*method*/) { return 1; }
inline double lam_degree(const ISD& /*method*/) { return 1; }
inline double lam_degree(const Reweighted& method) { return 2 - method.p; }

/// λ for noise of deviation σ and columns of norm `norm`.
inline double lam_for_noise(const SBR& /*method*/, double sigma, double /*norm*/) {
  return price_per_variance * sigma * sigma;
}
inline double lam_for_noise(const AIHT& /*method*/, double /*sigma*/, double /*norm*/) { return 0; }
inline double lam_for_noise(const ISD& /*method*/, double sigma, double norm) {
  return sigmas_per_lam * sigma * norm;
}
/// A threshold of three deviations takes the factor 3 at p = 1 and 4.5 at p = 0.
inline double lam_for_noise(const Reweighted& method, double sigma, double norm) {
  return (4.5 - 1.5 * method.p) * std::pow(sigma, 2 - method.p) * std::pow(norm, method.p);
}

/// Single best replacement. λ is the price of a spike.
template <class Problem>
SearchOutcome search(Problem& problem, const SBR& /*method*/, const Vector& lam, Stopping stop) {
  const Convergence outcome = ReplacementSearch()(problem, lam, false, stop.max_iter);
  return {outcome, (problem.x.array() != 0).select(lam, 0).sum()};
}

template <class Problem>
SearchOutcome search(Problem& problem, const AIHT& method, const Vector& /*lam*/, Stopping stop) {
  require(method.k >= 0, "k must not be negative, got ", method.k);
  return {HardThresholding<Problem>(problem, method.k).run(stop)};
}

/// Wang and Yin, "Sparse signal reconstruction via iterative support detection": L1 with no weight
/// on the spikes that stood above a threshold in the last round. The threshold halves each round,
/// from the largest amplitude down to half of L1's own shrinkage, below which noise would pass.
template <class Problem>
SearchOutcome search(Problem& problem, const ISD& /*method*/, const Vector& lam, Stopping stop) {
  const auto sizes = problem.x.array().abs();
  const double unit = weight_unit(problem, lam);
  const Eigen::ArrayXd floor = lam.array() / (2 * problem.column_energy().array() + 1e-300);
  Vector weights = lam;
  SearchOutcome outcome{problem.solve_l1(0, weights, unit, stop)};
  double threshold = sizes.maxCoeff();
  // At the floor the detected set may cycle, so it gets only a few rounds there.
  for (int round = 0, at_floor = 0; outcome.converged && round < 60 && at_floor < 8; ++round) {
    threshold /= 2;
    const Vector next = (sizes > floor.max(threshold)).select(0, lam);
    const bool is_floor = !(sizes > floor && sizes <= threshold).any();
    at_floor += is_floor ? 1 : 0;
    if (next == weights && is_floor) break;
    if (next == weights) continue;
    weights = next;
    const Index used = outcome.iterations;
    outcome = {problem.solve_l1(0, weights, unit, {stop.tol, stop.max_iter - used})};
    outcome.iterations += used;
  }
  outcome.penalty = (sizes > 0).select(weights.array() * sizes, 0).sum();  // A weight may be ∞.
  return outcome;
}

template <class Problem>
SearchOutcome search(Problem& problem, const IRL1& method, const Vector& lam, Stopping stop) {
  return Reweighting<Problem>(problem, lam, method.p, false).run(stop);
}

template <class Problem>
SearchOutcome search(Problem& problem, const IRL2& method, const Vector& lam, Stopping stop) {
  return Reweighting<Problem>(problem, lam, method.p, true).run(stop);
}

/// refit="swap": adds, drops and moves spikes at the price that noise of deviation σ sets.
template <class Problem>
void swap_refit(Problem& problem, double sigma) {
  const Vector price = Vector::Constant(problem.x.size(), price_per_variance * sigma * sigma);
  ReplacementSearch()(problem, price, true, 1000 + 10 * problem.x.size());
}

}  // namespace maxsparse
