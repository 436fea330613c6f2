// Sequential subspace optimisation: each iteration minimises the cost over the heading and the last
// seven steps, by Newton's method on their eight weights. Narkiss and Zibulevsky, "Sequential
// subspace optimization method for large-scale unconstrained problems".
//
// At a corner φ has no curvature to tell Newton of it. A coefficient that the prox would zero gets
// the curvature φ′/|x| of the parabola that touches φ from above.
#pragma once

#include "maxsparse/solvers/general/descent.hpp"

namespace maxsparse {

class Sesop {
 public:
  static constexpr int memory = 7;

  explicit Sesop(Descent& descent)
      : descent_(descent),
        directions_(memory + 1, Direction(descent.system.A)),
        newton_(descent.system.A),
        taken_(descent.system.A) {}

  void run(Monitor& monitor) {
    Direction& heading = directions_[0];
    monitor.begin();
    for (Index count = 0; !monitor.finished(descent_.x, descent_.find_heading(heading.d),
                                            [&] { return descent_.measure(); });
         ++count) {
      descent_.system.forward(heading.d, heading.image.data());
      update_gram(0);
      // The search along the heading alone is what assures convergence past a corner.
      double progress = descent_.is_smooth() ? 0 : descent_.search(heading);
      taken_.blend(0, progress, heading);
      progress += minimise();
      if (progress == 0) taken_.blend(0, progress = descent_.search(heading), heading);
      if (progress == 0) descent_.step_safely();
      const int slot = 1 + static_cast<int>(count % memory);
      std::swap(directions_[slot], taken_);
      update_gram(slot);
    }
    descent_.finish();
  }

 private:
  static constexpr int size = memory + 1;
  using Square = std::array<std::array<double, size>, size>;
  using Weights = std::array<double, size>;

  void update_gram(int j) {
    for (int i = 0; i < size; ++i)
      gram_[i][j] = gram_[j][i] = dot(directions_[i].image, directions_[j].image);
  }

  /// Returns the sum of the step lengths, which is zero if x has not moved.
  double minimise() {
    double progress = 0, first_decrement = 0;
    for (int count = 0; count < (descent_.is_smooth() ? 7 : 2); ++count) {
      Square hessian = gram_;
      Weights weights;
      for (int i = 0; i < size; ++i) weights[i] = dot(directions_[i].image, descent_.residual);
      add_penalty(hessian, weights);
      const double decrement = solve(hessian, weights);
      if (count == 0) first_decrement = decrement;
      if (!(decrement > 0)) break;
      for (int i = 0; i < size; ++i) newton_.blend(i == 0 ? 0 : 1, weights[i], directions_[i]);
      const double step = descent_.search(newton_);
      if (step == 0) break;
      taken_.blend(1, step, newton_);
      progress += step;
      if (decrement < 0.03 * first_decrement) break;
    }
    return progress;
  }

  /// Along x the curvature is λφ″, and across it, for a complex x, λφ′/|x|.
  void add_penalty(Square& hessian, Weights& downhill) const {
    constexpr Index room = Block::capacity;
    alignas(64) double t[room], nudged[room], slope[room], along[room], across[room], scaled[room];
    alignas(64) double radial[size][room], tangential[size][room];
    const Regulariser& g = descent_.g;
    const Vector& x = descent_.x;
    const double least = 1e-12 * g.unit / descent_.system.lipschitz();
    const bool is_smooth = descent_.is_smooth();
    for (const Block& block : g.coordinates.blocks()) {
      const Index count = block.count;
      const double *re = x.data() + block.re, *im = imaginary(x, block),
                   *copies = g.coordinates.multiplicity(block);
      const double *goal_re = &descent_.target[block.re],
                   *goal_im = imaginary(descent_.target, block);
      magnitudes(re, im, count, t);
      for (int i = 0; i < size; ++i) project(block, t, directions_[i].d, radial[i], tangential[i]);
      for (Index n = 0; n < count; ++n) t[n] = std::max(t[n], least), nudged[n] = t[n] * (1 + 1e-6);
      g.slopes(block, t, slope);
      g.slopes(block, nudged, along);
      reg::for_each(count, [&](auto at) {
        const reg::Real zero{}, weight = reg::min(at(copies) * at(slope), reg::splat(1e100));
        const reg::Real secant = weight / reg::max(at(t), reg::splat(least));
        const reg::Real bend = reg::max(secant * (at(along) / at(slope) - 1.0) * 1e6, zero);
        const reg::Mask stays = reg::less(zero, squared_magnitude(at, goal_re, goal_im));
        at.put(along, is_smooth ? bend : reg::select(stays, bend, secant));
        at.put(across, secant);
        at.put(slope, reg::select(reg::less(reg::splat(least), at(t)), weight, zero));
      });
      for (int i = 0; i < size; ++i) {
        downhill[i] -= dot(slope, radial[i], count);
        for (int part = 0; part < block.parts(); ++part) {
          const auto& rows = part == 0 ? radial : tangential;
          const double* curvature = part == 0 ? along : across;
          for (Index n = 0; n < count; ++n) scaled[n] = curvature[n] * rows[i][n];
          for (int j = 0; j <= i; ++j) hessian[i][j] += dot(scaled, rows[j], count);
        }
      }
    }
  }

  /// The parts of d along x and across it.
  void project(const Block& block, const double* t, const Vector& d, double* radial,
               double* tangential) const {
    const double *re = &descent_.x[block.re], *im = imaginary(descent_.x, block);
    const double *d_re = d.data() + block.re, *d_im = imaginary(d, block);
    reg::for_each(block.count, [=](auto at) {
      const reg::Real zero{};
      if (im == nullptr)
        return at.put(radial, reg::select(reg::less(at(re), zero), -at(d_re), at(d_re)));
      const reg::Mask is_away = reg::less(zero, at(t));
      const reg::Real inverse = reg::reciprocal(at(t) + 1e-290);
      const ComplexLanes turn{reg::select(is_away, at(re) * inverse, reg::splat(1)),
                              -at(im) * inverse};
      const ComplexLanes turned = ComplexLanes{at(d_re), at(d_im)} * turn;
      at.put(radial, turned.re), at.put(tangential, turned.im);
    });
  }

  /// Solves by LDLᵀ from the lower triangle, leaving out directions that the others nearly span.
  /// Returns bᵀH⁻¹b.
  static double solve(Square& H, Weights& b) {
    Weights diagonal;
    for (int j = 0; j < size; ++j) diagonal[j] = H[j][j];
    double decrement = 0;
    for (int j = 0; j < size; ++j) {
      H[j][j] = H[j][j] > 1e-9 * diagonal[j] ? 1 / H[j][j] : 0;
      decrement += b[j] * b[j] * H[j][j];
      for (int i = j + 1; i < size; ++i) {
        const double multiplier = H[i][j] * H[j][j];
        b[i] -= multiplier * b[j];
        for (int k = j + 1; k <= i; ++k) H[i][k] -= multiplier * H[k][j];
      }
    }
    for (int j = size - 1; j >= 0; --j) {
      for (int i = j + 1; i < size; ++i) b[j] -= H[i][j] * b[i];
      b[j] *= H[j][j];
    }
    return decrement;
  }

  Descent& descent_;
  std::vector<Direction> directions_;
  Direction newton_, taken_;
  Square gram_{};
};

inline void search_subspaces(Descent& descent, Monitor& monitor) { Sesop(descent).run(monitor); }

template <>
inline constexpr SolverEntry solver_entry<Solver::pcd_sesop>{
    "pcd-sesop", needs::finite_slope_and_any_sign, run_descent<Heading::pcd, search_subspaces>};
template <>
inline constexpr SolverEntry solver_entry<Solver::ssf_sesop>{
    "ssf-sesop", needs::finite_slope_and_any_sign, run_descent<Heading::ssf, search_subspaces>};
template <>
inline constexpr SolverEntry solver_entry<Solver::sesop>{
    "sesop", needs::smoothness, run_descent<Heading::gradient, search_subspaces>};

}  // namespace maxsparse
