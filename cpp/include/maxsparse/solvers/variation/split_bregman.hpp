// Any penalty on the lengths of the differences, through its prox alone:
//
//   minimise ½‖y − Ax‖² + λ·Σφ(|Dx|).
//
// With d standing in for Dx, and b the running sum of their disagreement, each iteration is
//
//   (AᵀA + μDᵀD)·x = Aᵀy + μDᵀ(d − b),     d = prox(Dx + b, λ/μ),     b += Dx − d:
//
// Goldstein and Osher, "The split Bregman method for L1-regularized problems". x ≥ 0 is one more
// such split. With a penalty that is not convex the iteration can circle for ever, until μ is large
// enough, so μ rises whenever progress stops.
#pragma once

#include "maxsparse/penalties/any_penalty.hpp"
#include "maxsparse/solvers/variation/plain.hpp"

namespace maxsparse::variation {

class SplitBregman {
 public:
  /// Without A it denoises. `gain` is the typical squared norm of a column of A.
  SplitBregman(Operator* A, double gain, const ArrayShape& shape, const AnyPenalty& penalty,
               bool nonneg)
      : A_(A), D_(shape), penalty_(penalty), nonneg_(nonneg), gain_(gain), mu_(first_mu * gain) {
    for (Vector* v : {&d_, &b_, &field_}) v->setZero(D_.rows());
    for (Vector* v : {&clipped_, &excess_, &residual_, &heading_, &product_, &spare_}) {
      v->setZero(D_.cols());
    }
    if (A != nullptr) image_.resize(A->rows());
  }

  /// From x, which it replaces. `optimality` is the root mean square of the gradient that the
  /// multipliers leave, and of the next change in those, relative to λ.
  Convergence solve(const ConstVectorRef& y, double lam, Stopping stop, Vector& x) {
    constexpr Index patience = 25;
    Vector pull = y, before = x;
    if (A_ != nullptr) pull.resize(x.size()), A_->adjoint(y.data(), pull.data());
    const double unit = unit_of(lam, pull.cwiseAbs().maxCoeff(), 1);
    const Vector start = x;
    Convergence outcome;
    for (double last = infinity;; ++outcome.iterations) {
      interruption_point();
      const double disagreement = shrink(x, lam);
      set_residual(pull, x);
      const double imbalance = root_mean_square(residual_);
      outcome.optimality = std::max(disagreement, imbalance) / unit;
      outcome.converged = outcome.optimality <= stop.tol;
      if (outcome.converged || outcome.iterations >= stop.max_iter) break;
      descend(x);
      if (outcome.iterations % patience != patience - 1) continue;
      if (outcome.optimality > 0.9 * last && !penalty_.is_convex) {
        // The multipliers of a penalty with a jump may never rest, though x does.
        outcome.converged = (x - before).norm() <= stop.tol * (x - start).norm() * 10;
        if (outcome.converged) break;
        if (4 * disagreement > imbalance) mu_ *= 2, b_ *= 0.5, excess_ *= 0.5;
      }
      last = outcome.optimality, before = x;
    }
    if (nonneg_) x = x.cwiseMax(0);
    return outcome;
  }

  /// Σφ(|Dx|), where differences that the prox has set to zero count as zero.
  [[nodiscard]] double value() {
    D_.lengths(d_, spare_);
    const Stream a = penalty_.a.stream("the penalty's parameter", D_.cols());
    penalty_.value(spare_.data(), a, a, spare_.data(), D_.cols());
    return spare_.sum();
  }

 private:
  /// Over the gain. Stiff enough that the prox of a mildly concave penalty has no jump.
  static constexpr double first_mu = 8;

  /// Updates d and b. Returns μ times the root mean square of the change in b.
  double shrink(const Vector& x, double lam) {
    const Index size = x.size();
    D_.forward(x.data(), field_.data());
    combine(1, field_, 1, b_, b_);
    D_.lengths(b_, spare_);
    const Parameter weight = lam / mu_;
    const Parameter a = penalty_.prox_parameter ? penalty_.prox_parameter(weight) : penalty_.a;
    penalty_.prox(spare_.data(), weight.stream(), a.stream("the penalty's parameter", size),
                  product_.data(), size);
    for (Index n = 0; n < size; ++n) product_[n] /= std::max(spare_[n], 1e-300);
    for (Index at = 0; at < D_.rows(); at += size) {
      for (Index n = 0; n < size; ++n) d_[at + n] = product_[n] * b_[at + n];
    }
    combine(1, b_, -1, d_, b_);
    combine(1, field_, -1, d_, field_);
    double squares = dot(field_, field_);
    for (Index n = 0; n < size && nonneg_; ++n) {
      clipped_[n] = std::max(x[n] + excess_[n], 0.0);
      excess_[n] += x[n] - clipped_[n];
      squares += (x[n] - clipped_[n]) * (x[n] - clipped_[n]);
    }
    return mu_ * std::sqrt(squares / static_cast<double>(size));
  }

  /// Of the linear system, at x.
  void set_residual(const Vector& pull, const Vector& x) {
    combine(mu_, d_, -mu_, b_, field_);
    D_.adjoint(field_.data(), residual_.data());
    for (Index n = 0; n < x.size() && nonneg_; ++n)
      residual_[n] += mu_ * (clipped_[n] - excess_[n]);
    multiply(x);
    combine(1, pull, -1, product_, product_);
    combine(1, residual_, 1, product_, residual_);
  }

  void multiply(const Vector& v) {
    D_.forward(v.data(), field_.data());
    D_.adjoint(field_.data(), product_.data());
    if (A_ != nullptr)
      A_->forward(v.data(), image_.data()), A_->adjoint(image_.data(), spare_.data());
    combine(mu_, product_, 1, A_ != nullptr ? spare_ : v, product_);
    if (nonneg_) combine(1, product_, mu_, v, product_);
  }

  /// Conjugate gradients, until the residual has fallen tenfold.
  void descend(Vector& x) {
    constexpr Index most_steps = 20;
    double first = 0, last = 0;
    for (Index step = 0; step < most_steps; ++step) {
      precondition();
      const double size = dot(residual_, spare_);
      if (step == 0) first = size;
      if (size <= 0.01 * first) return;
      combine(1, spare_, step == 0 ? 0 : size / last, heading_, heading_);
      multiply(heading_);
      const double curvature = dot(heading_, product_);
      if (!(curvature > 0)) return;
      combine(1, x, size / curvature, heading_, x);
      combine(1, residual_, -size / curvature, product_, residual_);
      last = size;
    }
  }

  /// Along one axis the system is tridiagonal, if AᵀA is taken as a multiple of the identity.
  void precondition() {
    spare_ = residual_;
    if (D_.axes() > 1) return;
    const Index size = spare_.size();
    const double own = gain_ / mu_ + (nonneg_ ? 1 : 0);
    double* inverse_pivots = product_.data();
    for (Index n = 0; n < size; ++n) {
      const double coupling = n == 0 ? 0 : 1 - inverse_pivots[n - 1];
      inverse_pivots[n] = 1 / (own + coupling + (n + 1 < size ? 1 : 0));
      if (n > 0) spare_[n] += inverse_pivots[n - 1] * spare_[n - 1];
    }
    for (Index n = size - 1; n >= 0; --n) {
      spare_[n] = (spare_[n] + (n + 1 < size ? spare_[n + 1] : 0)) * inverse_pivots[n];
    }
  }

  Operator* A_;
  operators::Differences D_;
  const AnyPenalty& penalty_;
  bool nonneg_;
  double gain_, mu_;
  Vector d_, b_, field_, clipped_, excess_, residual_, heading_, product_, spare_, image_;
};

}  // namespace maxsparse::variation
