// The prox of isotropic total variation on an image or a volume, through its dual:
//
//   x = allowed(y − Dᵀp),     p ← p + Dx/4d, shortened to λ at each sample,
//
// with momentum: Beck and Teboulle, "Fast gradient-based algorithms for constrained total variation
// image denoising and deblurring problems". Σ(λ|Dx| − p·Dx) is the duality gap, so it bounds how
// far the cost of x is above the least.
#pragma once

#include "maxsparse/operators/differences.hpp"

namespace maxsparse::variation {

struct Slack {
  double gap = 0, penalty = 0;  ///< The duality gap, and λ·TV(x).
};

/// It keeps its dual, so a call on similar data starts close to its end.
class GridProx {
 public:
  /// x is held at zero where `support` is zero. It holds zeros and ones, or is empty.
  GridProx(const ArrayShape& shape, bool nonneg, Vector support = {})
      : D_(shape),
        nonneg_(nonneg),
        support_(std::move(support)),
        dual_(Vector::Zero(D_.rows())),
        ahead_(D_.rows()),
        slopes_(D_.axes() * D_.line()),
        sums_(D_.line()) {}

  /// Call when y or λ has changed.
  void begin(double lam) {
    if (lam != lam_ && lam_ > 0) dual_ *= lam / lam_;
    lam_ = lam, age_ = 0;
    ahead_ = dual_;
  }

  /// Takes `steps` steps, and leaves x at the new dual's.
  void advance(const double* y, Index steps, Vector& x) {
    for (Index step = 0; step < steps && lam_ > 0; ++step) {
      interruption_point();
      primal(y, ahead_, x);
      double along = 0;
      for (Index start = 0; start < D_.cols(); start += D_.line()) along += ascend(x, start);
      age_ = along < 0 ? 0 : age_ + 1;  // The momentum restarts when it points downhill.
    }
    primal(y, dual_, x);
  }

  [[nodiscard]] Slack slack(const Vector& x) {
    const Index line = D_.line();
    double paired = 0, lengths = 0;
    for (Index start = 0; start < D_.cols(); start += line) {
      sums_.setZero();
      for (Index axis = 0; axis < D_.axes(); ++axis) {
        D_.of_line(x.data(), start, axis, slopes_.data());
        paired += dot(slopes_.data(), &dual_[axis * D_.cols() + start], line);
        for (Index n = 0; n < line; ++n) sums_[n] += slopes_[n] * slopes_[n];
      }
      lengths += sums_.cwiseSqrt().sum();
    }
    return {std::max(lam_ * lengths - paired, 0.0), lam_ * lengths};
  }

 private:
  void primal(const double* y, const Vector& dual, Vector& x) const {
    const Index line = D_.line();
    for (Index start = 0; start < D_.cols(); start += line) {
      double* out = &x[start];
      std::copy_n(y + start, line, out);
      D_.add_divergence(dual.data(), start, out);
      if (nonneg_) view(out, line) = view(out, line).cwiseMax(0);
      if (support_.size() == 0) continue;
      for (Index n = 0; n < line; ++n) out[n] *= support_[start + n];
    }
  }

  /// One line of a step. Returns the inner product of the gradient step and the change in p.
  double ascend(const Vector& x, Index start) {
    const Index line = D_.line();
    const double step = 0.25 / static_cast<double>(D_.axes()), momentum = age_ / (age_ + 3);
    double* factors = sums_.data();
    sums_.setZero();
    for (Index axis = 0; axis < D_.axes(); ++axis) {
      double* moved = &slopes_[axis * line];
      const double* ahead = &ahead_[axis * D_.cols() + start];
      D_.of_line(x.data(), start, axis, moved);
      reg::for_each(line, [=](auto at) {
        const reg::Real value = at(ahead) + step * at(moved);
        at.put(moved, value), at.put(factors, at(factors) + value * value);
      });
    }
    reg::for_each(line, [factors, lam = reg::splat(lam_)](auto at) {
      at.put(factors, lam / reg::max(reg::sqrt(at(factors)), lam));
    });
    reg::Real along{};
    for (Index axis = 0; axis < D_.axes(); ++axis) {
      const double* moved = &slopes_[axis * line];
      double *dual = &dual_[axis * D_.cols() + start], *ahead = &ahead_[axis * D_.cols() + start];
      reg::for_each(line, [=, &along](auto at) {
        const reg::Real next = at(moved) * at(factors), change = next - at(dual);
        along += (next - at(ahead)) * change;
        at.put(dual, next), at.put(ahead, next + momentum * change);
      });
    }
    return reg::sum(along);
  }

  operators::Differences D_;
  bool nonneg_;
  double lam_ = 0, age_ = 0;
  Vector support_, dual_, ahead_, slopes_, sums_;
};

}  // namespace maxsparse::variation
