// The truncated-Newton interior-point method for L1 with real x: Kim, Koh, Lustig, Boyd and
// Gorinevsky, "An interior-point method for large-scale l1-regularized least squares".
//
// Their barrier λu − log(u² − x²)/τ is minimised over u in closed form. With q = τλx and
// s = √(1 + q²), that leaves a smooth penalty of slope λq/(1 + s) and curvature τλ²/(s(1 + s)).
// Its iterates are never exactly zero, so FISTA finishes the work.
#pragma once

#include "maxsparse/solvers/general/fista.hpp"
#include "maxsparse/solvers/general/line_search.hpp"

namespace maxsparse {

class InteriorPoint {
 public:
  InteriorPoint(LinearSystem& system, Regulariser& g) : system_(system), g_(g), f_(system) {
    for (Vector* v : {&lam_, &c_, &curvature_, &step_, &left_, &search_, &product_})
      v->setZero(system.A.cols());
    for (Vector* v : {&image_, &residual_, &moved_}) v->resize(system.A.rows());
    for (const Block& block : g.coordinates.blocks())
      std::copy_n(g.lam[block], block.count, &lam_[block.first]);
    lam_ = lam_.cwiseMin(1e12 * g.unit);
  }

  void run(Monitor& monitor, Vector& x) {
    const auto bounds = static_cast<double>(2 * x.size());
    double tau = 0, taken = 1;
    f_.image_of(x, image_);
    monitor.begin();
    for (int count = 0; count < 200 && taken > 0; ++count) {
      combine(1, system_.y, -1, image_, residual_);
      system_.adjoint(residual_.data(), c_);
      const double cost = dot(residual_, residual_) / 2 + g_.value(x), gap = cost - dual_value();
      if (!(gap > 1e-3 * monitor.stop.tol * cost)) break;
      const Standing standing{cost, g_.violation(x, c_)};
      if (monitor.finished(x, standing.optimality, [&] { return standing; })) return;
      if (taken >= 0.5)
        tau = count == 0 ? bounds / gap : std::max(2 * std::min(bounds / gap, tau), tau);
      for (Index n = 0; n < x.size(); ++n) {
        const double q = tau * lam_[n] * x[n], s = std::sqrt(1 + q * q);
        left_[n] = c_[n] - lam_[n] * q / (1 + s);
        curvature_[n] = tau * lam_[n] * lam_[n] / (s * (1 + s));
      }
      solve_newton_system(std::clamp(gap / cost, 1e-3, 0.1));
      system_.forward(step_, moved_.data());
      const double linear = dot(residual_, moved_), quadratic = dot(moved_, moved_);
      const auto slope_at = [&](double step) {
        double slope = step * quadratic - linear;
        for (Index n = 0; n < x.size(); ++n) {
          const double q = tau * lam_[n] * (x[n] + step * step_[n]);
          slope += step_[n] * lam_[n] * q / (1 + std::sqrt(1 + q * q));
        }
        return Slope{slope};
      };
      taken = search_line(slope_at, 1);
      combine(1, x, taken, step_, x);
      combine(1, image_, taken, moved_, image_);
    }
    forward_backward(f_, g_, Stepping::accelerated, monitor, x);
  }

 private:
  /// At the residual, scaled until |Aᵀr| ≤ λ.
  [[nodiscard]] double dual_value() const {
    double scale = 1;
    for (Index n = 0; n < c_.size(); ++n) {
      if (lam_[n] > 0 && scale * std::abs(c_[n]) > lam_[n]) scale = lam_[n] / std::abs(c_[n]);
    }
    return scale * (dot(residual_, system_.y) - scale * dot(residual_, residual_) / 2);
  }

  /// (AᵀA + diag(curvature))·step = left, by conjugate gradients with the diagonal as
  /// preconditioner.
  void solve_newton_system(double accuracy) {
    const Vector& energies = system_.energies();
    const auto precondition = [&] {
      for (Index n = 0; n < left_.size(); ++n)
        product_[n] = left_[n] / (energies[n] + curvature_[n] + 1e-300);
      return dot(left_, product_);
    };
    double size = precondition();
    const double goal = accuracy * accuracy * size;
    search_ = product_;
    step_.setZero();
    for (int count = 0; count < 500 && size > goal; ++count) {
      interruption_point();
      system_.forward(search_, moved_.data());
      system_.adjoint(moved_.data(), product_);
      product_ += curvature_.cwiseProduct(search_);
      const double bend = dot(search_, product_);
      if (!(bend > 0)) return;
      combine(1, step_, size / bend, search_, step_);
      combine(1, left_, -size / bend, product_, left_);
      const double last = std::exchange(size, precondition());
      combine(1, product_, size / last, search_, search_);
    }
  }

  LinearSystem& system_;
  Regulariser& g_;
  DataTerm f_;
  Vector lam_, c_, curvature_, step_, left_, search_, product_, image_, residual_, moved_;
};

namespace needs {
inline const char* real_l1(const Operator& A, const Regulariser& g) {
  return g.penalty.is_l1 && A.cols() == A.stored() && !g.nonneg ? nullptr
                                                                : "L1 and real x of either sign";
}
}  // namespace needs

inline void run_interior_point(const Minimisation& task) {
  InteriorPoint(task.system, task.g).run(task.monitor, task.x);
}

template <>
inline constexpr SolverEntry solver_entry<Solver::l1_ls>{"l1-ls", needs::real_l1,
                                                         run_interior_point};

}  // namespace maxsparse
