// The smooth part of a cost: f(x) = ½‖y − Ax‖², or a convex function that curves less.
//
// f depends on x only through an *image* that is linear in x and starts with Ax. A solver that
// combines points can then combine their images too, and needs no product for it.
#pragma once

#include "maxsparse/operators/norms.hpp"

namespace maxsparse {

struct LassoWorkspace;

inline void require_data(const Operator& A, const ConstVectorRef& y) {
  require(y.size() == A.rows(), "y must have ", A.rows(), " values, got ", y.size());
  require_finite("y", y);
  const double peak = y.cwiseAbs().maxCoeff();
  require(peak == 0 || (peak > 1e-100 && peak < 1e100),
          "y must peak between 1e-100 and 1e100, so that its squares exist, got ", peak);
}

/// An empty start means zero.
inline Vector checked_start(const Operator& A, Vector start, bool nonneg) {
  require(!nonneg || A.cols() == A.stored(),
          "nonneg needs real coefficients, but these are complex");
  if (start.size() == 0) return Vector::Zero(A.cols());
  require(start.size() == A.cols(), "x0 must have ", A.cols(), " values, got ", start.size());
  require_finite("x0", start);
  if (nonneg) start = start.cwiseMax(0);
  return start;
}

/// A and y, and what is known of them.
class LinearSystem {
 public:
  LinearSystem(Operator& op, const ConstVectorRef& data) : A(op), coordinates(op), y(data) {
    require_data(A, y);
  }

  void forward(const Vector& x, double* image) { ++products, A.forward(x.data(), image); }
  void adjoint(const double* r, Vector& c) { ++products, A.adjoint(r, c.data()); }

  /// y − Ax, which is not counted among the products.
  Vector residual(const Vector& x) {
    Vector r(y.size());
    A.forward(x.data(), r.data());
    return y - r;
  }

  /// Av
  Vector image_of(const Vector& v) {
    Vector image(y.size());
    forward(v, image.data());
    return image;
  }

  /// Aᴴr
  Vector correlation(const Vector& r) {
    Vector c(A.cols());
    adjoint(r.data(), c);
    return c;
  }

  /// ‖A‖². An estimate may be low, so a solver passes its steps to confirm().
  double lipschitz() {
    if (lipschitz_ > 0) return lipschitz_;
    if (const auto bound = A.norm_bound()) {
      lipschitz_ = *bound * *bound;
    } else {
      const TopEigenvalue top = top_eigenvalue(A, 8);
      products += top.is_only ? 2 : 16;
      is_estimate_ = !top.is_exact;
      lipschitz_ = top.value * (is_estimate_ ? 1.02 : 1);
    }
    require(lipschitz_ == 0 || lipschitz_ > 1e-100, "A must have a norm above 1e-50, got ",
            std::sqrt(lipschitz_));
    return lipschitz_ = lipschitz_ > 0 ? lipschitz_ : 1;
  }

  /// Whether a move of this squared length, between two images, respects ‖A‖². If not, that is
  /// raised, and the solver backtracks.
  bool confirm(double squared_move, const double* from, const double* to) {
    if (!is_estimate_) return true;
    reg::Real change{}, size{};
    reg::for_each(y.size(), [&](auto at) {
      change += (at(to) - at(from)) * (at(to) - at(from)), size += at(to) * at(to);
    });
    const double beyond_rounding = reg::sum(change) - 1e-24 * reg::sum(size);
    if (squared_move == 0 || !(beyond_rounding > lipschitz_ * squared_move)) return true;
    lipschitz_ = 1.05 * std::min(beyond_rounding / squared_move, 2 * lipschitz_);
    return false;
  }

  /// p where A·Aᴴ = p·I, and zero for any other A.
  double tightness() {
    if (dynamic_cast<const Frame*>(&A) != nullptr) return 1;
    const TopEigenvalue top = top_eigenvalue(A, 1);
    return top.is_only ? top.value : 0;
  }

  /// ‖Aₙ‖² for each stored coefficient.
  const Vector& energies() {
    if (energies_.size() == 0) energies_ = column_energies(A);
    return energies_;
  }

  Operator& A;
  const Coordinates coordinates;
  const Vector y;
  Index products = 0;
  std::shared_ptr<LassoWorkspace> lassos;  ///< For a matrix. Systems with the same A may share it.

 private:
  double lipschitz_ = 0;
  bool is_estimate_ = false;
  Vector energies_;
};

class DataTerm {
 public:
  explicit DataTerm(LinearSystem& linear) : system(linear), residual_(linear.y.size()) {}
  virtual ~DataTerm() = default;
  DataTerm(const DataTerm&) = delete;
  DataTerm& operator=(const DataTerm&) = delete;

  [[nodiscard]] virtual Index image_size() const { return system.y.size(); }
  virtual void image_of(const Vector& x, Vector& image) { system.forward(x, image.data()); }

  /// c = −∇f
  virtual void correlate(const Vector& image, Vector& c) {
    system.adjoint(residual_at(image).data(), c);
  }

  /// `scratch` is as long as x.
  virtual double value(const Vector& image, Vector& /*scratch*/) {
    const Vector& r = residual_at(image);
    return dot(r, r) / 2;
  }

  LinearSystem& system;

 protected:
  Vector& residual_at(const Vector& image) {
    combine(1, system.y, -1, image, residual_);
    return residual_;
  }

 private:
  Vector residual_;
};

}  // namespace maxsparse
