// Complex operators, built from those that make real signals.
#pragma once

#include "maxsparse/operators/coordinates.hpp"

namespace maxsparse::operators {

/// A with the full vector of complex coefficients, in its natural order, and complex signals.
///
/// If A makes real signals, Aᴴ(u + i·v) = Aᴴu + i·Aᴴv, and the forward product is the adjoint of
/// that: two real transforms, which cost what one complex transform would.
class Unfolded : public Operator {
 public:
  explicit Unfolded(OperatorPtr A)
      : Operator({operand(A).output().count, true}, {{operand(A).unfolded(), true}}),
        A_(std::move(A)),
        coordinates_(*A_) {
    if (A_->is_real()) return;
    u_.resize(A_->cols());
    v_.resize(A_->output().is_complex ? 0 : A_->cols());
    coordinates_.for_each_place(
        [&](const Block&, Index, Place place) { places_.push_back(place); });
  }

  [[nodiscard]] Operator& inner() const { return *A_; }

  void forward(const double* x, double* y) override {
    const double *re = x, *im = x + stored();
    if (A_->is_real()) return A_->forward(re, y), A_->forward(im, y + A_->rows());
    const bool is_twice = v_.size() > 0;
    each([&](Index at_re, Index at_im, Place place) {
      const Complex z(re[place.index], im[place.index]);
      const bool is_pair = place.mirror >= 0;
      const Complex mirror = is_pair ? Complex(re[place.mirror], -im[place.mirror]) : 0;
      const Complex u = is_pair ? (z + mirror) / 2.0 : z, iv = is_pair ? (z - mirror) / 2.0 : z;
      u_[at_re] = u.real();
      if (at_im >= 0) u_[at_im] = u.imag();
      if (is_twice) v_[at_re] = iv.imag();
      if (is_twice && at_im >= 0) v_[at_im] = -iv.real();
    });
    A_->forward(u_.data(), y);
    if (is_twice) A_->forward(v_.data(), y + A_->rows());
  }

  void adjoint(const double* y, double* x) override {
    double *re = x, *im = x + stored();
    if (A_->is_real()) return A_->adjoint(y, re), A_->adjoint(y + A_->rows(), im);
    const bool is_twice = v_.size() > 0;
    A_->adjoint(y, u_.data());
    if (is_twice) A_->adjoint(y + A_->rows(), v_.data());
    each([&](Index at_re, Index at_im, Place place) {
      const Complex u(u_[at_re], at_im >= 0 ? u_[at_im] : 0);
      const Complex v = is_twice ? Complex(v_[at_re], at_im >= 0 ? v_[at_im] : 0) : 0;
      re[place.index] = u.real() - v.imag(), im[place.index] = u.imag() + v.real();
      if (place.mirror < 0) return;
      re[place.mirror] = u.real() + v.imag(), im[place.mirror] = v.real() - u.imag();
    });
  }

  [[nodiscard]] std::optional<double> norm_bound() const override { return A_->norm_bound(); }
  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    Vector own = A_->squared_norms(lines);
    if (lines == Lines::columns && own.size() > 0) own = coordinates_.spread(own);
    return own;
  }
  [[nodiscard]] std::vector<Index> typical_columns() const override {
    std::vector<Index> columns = A_->typical_columns();
    for (Index& column : columns) column = places_.empty() ? column : places_[column].index;
    return columns;
  }

 private:
  template <class Action>
  void each(const Action& action) const {
    for (const Block& block : coordinates_.blocks()) {
      for (Index n = 0; n < block.count; ++n) {
        const Place place = places_[block.first + n];
        if (place.index >= 0) action(block.re + n, block.is_complex() ? block.im + n : -1, place);
      }
    }
  }

  OperatorPtr A_;
  Coordinates coordinates_;
  std::vector<Place> places_;
  Buffer<double> u_, v_;
};

/// P + i·Q, for real P and Q.
class ComplexPair : public Operator {
 public:
  ComplexPair(OperatorPtr P, OperatorPtr Q)
      : Operator({operand(P).rows(), true}, {{operand(Q).cols(), true}}),
        P_(std::move(P)),
        Q_(std::move(Q)),
        term_(std::max(P_->rows(), P_->cols())) {
    require(P_->is_real() && Q_->is_real() && P_->rows() == Q_->rows() && P_->cols() == Q_->cols(),
            "the parts of a complex operator must be real and of one shape");
  }

  void forward(const double* x, double* y) override {
    multiply(&Operator::forward, 1, x, P_->cols(), y, P_->rows());
  }
  void adjoint(const double* y, double* x) override {
    multiply(&Operator::adjoint, -1, y, P_->rows(), x, P_->cols());
  }
  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    const Vector p = P_->squared_norms(lines), q = Q_->squared_norms(lines);
    return p.size() == q.size() ? Vector(p + q) : Vector();
  }

 private:
  void multiply(void (Operator::*product)(const double*, double*), double sign, const double* in,
                Index size, double* out, Index count) {
    for (const Index part : {0, 1}) {
      double* target = out + part * count;
      ((*P_).*product)(in + part * size, target);
      ((*Q_).*product)(in + (1 - part) * size, term_.data());
      combine(1, target, part == 0 ? -sign : sign, term_.data(), target, count);
    }
  }

  OperatorPtr P_, Q_;
  Vector term_;
};

/// The operator that A unfolds, or A itself. Both have the same columns, in their natural order.
inline Operator& underlying(Operator& A) {
  const auto* unfolded = dynamic_cast<const Unfolded*>(&A);
  return unfolded != nullptr ? underlying(unfolded->inner()) : A;
}

/// B, taking its coefficients in the layout of a stack of complex parts, which has as many.
class Relaid : public Operator {
 public:
  Relaid(OperatorPtr B, const Operator& like)
      : Operator(operand(B).output(), like.input()), B_(std::move(B)), plain_(cols()) {}

  void forward(const double* x, double* y) override {
    each([&](Index own, Index plain, Index count) { std::copy_n(x + own, count, &plain_[plain]); });
    B_->forward(plain_.data(), y);
  }
  void adjoint(const double* y, double* x) override {
    B_->adjoint(y, plain_.data());
    each([&](Index own, Index plain, Index count) { std::copy_n(&plain_[plain], count, x + own); });
  }

 private:
  template <class Copy>
  void each(const Copy& copy) const {
    Index first = 0;
    for (const Segment& segment : input()) {
      copy(2 * first, first, segment.count);
      copy(2 * first + segment.count, stored() + first, segment.count);
      first += segment.count;
    }
  }

  OperatorPtr B_;
  Buffer<double> plain_;
};

}  // namespace maxsparse::operators
