// What the solvers that search along directions share: a point with its residual, the directions
// of Zibulevsky and Elad, "L1-L2 optimization in signal and image processing", and the line search.
//
// A direction travels with its product with A, so a search needs no further product.
#pragma once

#include "maxsparse/solvers/general/fista.hpp"
#include "maxsparse/solvers/general/line_search.hpp"

namespace maxsparse {

struct Direction {
  Vector d, image;

  explicit Direction(const Operator& A)
      : d(Vector::Zero(A.cols())), image(Vector::Zero(A.rows())) {}

  /// this = keep·this + scale·other
  void blend(double keep, double scale, const Direction& other) {
    combine(keep, d, scale, other.d, d);
    combine(keep, image, scale, other.image, image);
  }
};

enum class Heading : std::uint8_t {
  gradient,  ///< Steepest descent, for a smooth penalty.
  ssf,       ///< Towards the forward-backward step.
  pcd,       ///< Towards the point where each coefficient has made its own best move.
};

class Descent {
 public:
  Descent(LinearSystem& linear, Regulariser& regulariser, Heading heading, Vector& point)
      : system(linear),
        g(regulariser),
        x(point),
        residual(linear.y.size()),
        c(point.size()),
        target(point.size()),
        f_(linear),
        heading_(heading),
        snapped_(point.size()),
        scratch_(point.size()),
        image_(linear.y.size()) {
    double weights[Block::capacity];
    for (const Block& block : g.coordinates.blocks()) {
      for (Index n = 0; n < block.count; ++n) {
        const double energy = heading == Heading::pcd ? system.energies()[block.first + n] : 0;
        weights[n] = 1 / (energy > 0 ? energy : heading == Heading::pcd ? 1 : system.lipschitz());
      }
      weights_.append(weights, block.count);
    }
    g.set_steps(1, &weights_);
  }

  [[nodiscard]] bool is_smooth() const { return g.penalty.tip == penalties::Tip::round; }

  /// Sets c, and d to the heading at x. Returns an estimate of the optimality.
  double find_heading(Vector& d) {
    if (headings_++ % 256 == 0) refresh();
    system.adjoint(residual.data(), c);
    BlockBuffer z;
    reg::Real largest{}, total{};
    for (const Block& block : g.coordinates.blocks()) {
      const double* w = weights_[block];
      if (heading_ == Heading::gradient) downhill(block, z);
      for (int part = 0; part < block.parts(); ++part) {
        const double *now = &x[block.start(part)], *pull = &c[block.start(part)];
        double* out = z[part];
        if (heading_ == Heading::gradient) pull = out;
        reg::for_each(block.count, [=](auto at) { at.put(out, at(now) + at(w) * at(pull)); });
      }
      if (heading_ != Heading::gradient) g.prox(block, z);
      for (int part = 0; part < block.parts(); ++part) {
        const Index start = block.start(part);
        reg::for_each(block.count, [&](auto at) {
          const reg::Real move = at(z[part]) - at(&x[start]);
          at.put(&d[start], move), at.put(&target[start], at(z[part]));
          largest = reg::max(reg::abs(move) / at(w), largest), total += move;
        });
      }
    }
    return std::isnan(reg::sum(total)) ? reg::sum(total) : reg::largest(largest) / g.unit;
  }

  /// out = −∇(f + g), for a smooth penalty.
  void downhill(Vector& out) const {
    BlockBuffer z;
    for (const Block& block : g.coordinates.blocks()) {
      downhill(block, z);
      for (int part = 0; part < block.parts(); ++part)
        std::copy_n(z[part], block.count, &out[block.start(part)]);
    }
  }

  /// Moves x to about the lowest point along p, and returns the step.
  double search(const Direction& p, double guess = 1) {
    const double linear = dot(residual, p.image), quadratic = dot(p.image, p.image);
    const auto slope_at = [&](double step) {
      Slope slope = penalty_slope(p.d, step);
      slope.smooth += step * quadratic - linear;
      return slope;
    };
    const double step = search_line(slope_at, guess, g.nonneg ? 1 : infinity);
    if (step == 0) return 0;
    if (!g.penalty.is_convex) {
      combine(1, x, step, p.d, scratch_);
      if (g.value(scratch_) - g.value(x) > step * (linear - step * quadratic / 2)) return 0;
    }
    combine(1, x, step, p.d, x);
    combine(1, residual, -step, p.image, residual);
    return step;
  }

  /// A forward-backward step, which is downhill even where a search has failed.
  void step_safely() {
    const double step = 1 / system.lipschitz();
    g.set_steps(step);
    const Move move = proximal_step(g, x, x, 0, c, step);
    g.set_steps(1, &weights_);
    image_ = residual;
    refresh();
    system.confirm(move.squared, image_.data(), residual.data());
  }

  /// A search shrinks the coefficients that the prox would zero, but seldom to exactly zero. The
  /// answer is x with those zeroed, if that is no worse.
  Standing measure() {
    f_.image_of(x, image_);
    const double cost = f_.value(image_, scratch_) + g.value(x);
    is_snapped_ = !is_smooth() || g.nonneg;
    if (is_snapped_) {
      snapped_ = (target.array() != 0).select(x, 0);
      f_.image_of(snapped_, image_);
      const Standing snapped = assess(f_, g, snapped_, image_, scratch_);
      is_snapped_ = snapped.cost <= cost * (1 + 1e-13);
      if (is_snapped_) return {cost, snapped.optimality};
    }
    return {cost, g.violation(x, c)};
  }

  /// Call after the last measure().
  void finish() {
    if (is_snapped_) x.swap(snapped_);
    g.set_steps(1);
  }

  LinearSystem& system;
  Regulariser& g;
  Vector& x;
  Vector residual, c, target;

 private:
  void refresh() {
    system.forward(x, residual.data());
    combine(1, system.y, -1, residual, residual);
  }

  void downhill(const Block& block, BlockBuffer& out) const {
    alignas(64) double t[Block::capacity], slope[Block::capacity];
    magnitudes(&x[block.re], imaginary(x, block), block.count, t);
    g.slopes(block, t, slope);
    for (int part = 0; part < block.parts(); ++part) {
      const double *now = &x[block.start(part)], *pull = c.data() + block.start(part);
      reg::for_each(block.count, [&](auto at) {
        at.put(out[part], at(pull) - at(slope) * (at(now) / (at(t) + 1e-300)));
      });
    }
  }

  /// Of g(x + step·d).
  [[nodiscard]] Slope penalty_slope(const Vector& d, double step) const {
    alignas(64) double t[Block::capacity], slope[Block::capacity];
    BlockBuffer z;
    const reg::Real zero{};
    reg::Real smooth{}, corner{};
    for (const Block& block : g.coordinates.blocks()) {
      for (int part = 0; part < block.parts(); ++part) {
        combine(1, &x[block.start(part)], step, d.data() + block.start(part), z[part], block.count);
      }
      const double *d_re = d.data() + block.re, *d_im = imaginary(d, block);
      const double* copies = g.coordinates.multiplicity(block);
      magnitudes(z[0], d_im != nullptr ? z[1] : nullptr, block.count, t);
      g.slopes(block, t, slope);
      reg::for_each(block.count, [&](auto at) {
        reg::Real outward = reg::select(reg::less(at(z[0]), zero), -at(d_re), at(d_re));
        reg::Real size = reg::abs(at(d_re));
        if (d_im != nullptr) {
          outward = (at(z[0]) * at(d_re) + at(z[1]) * at(d_im)) / at(t);
          size = reg::sqrt(squared_magnitude(at, d_re, d_im));
        }
        const reg::Real weight = reg::select(reg::less(zero, size), at(copies) * at(slope), zero);
        const reg::Mask is_away = reg::less(zero, at(t));
        smooth += weight * reg::select(is_away, outward, zero);
        corner += weight * reg::select(is_away, zero, size);
      });
    }
    return {reg::sum(smooth), reg::sum(corner)};
  }

  DataTerm f_;
  Heading heading_;
  BlockValues weights_;
  Vector snapped_, scratch_, image_;
  Index headings_ = 0;
  bool is_snapped_ = false;
};

/// SSF-LS and PCD: one search along each heading.
inline void search_headings(Descent& descent, Monitor& monitor) {
  Direction heading(descent.system.A);
  monitor.begin();
  while (!monitor.finished(descent.x, descent.find_heading(heading.d),
                           [&] { return descent.measure(); })) {
    descent.system.forward(heading.d, heading.image.data());
    if (descent.search(heading) == 0) descent.step_safely();
  }
  descent.finish();
}

template <Heading Along, void (*Search)(Descent&, Monitor&)>
void run_descent(const Minimisation& task) {
  Descent descent(task.system, task.g, Along, task.x);
  Search(descent, task.monitor);
}

template <>
inline constexpr SolverEntry solver_entry<Solver::ssf_ls>{
    "ssf-ls", needs::finite_slope, run_descent<Heading::ssf, search_headings>};
template <>
inline constexpr SolverEntry solver_entry<Solver::pcd>{"pcd", needs::finite_slope,
                                                       run_descent<Heading::pcd, search_headings>};

}  // namespace maxsparse
