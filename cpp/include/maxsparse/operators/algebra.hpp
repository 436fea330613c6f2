// Operators made of others: products, multiples, adjoints and rows of blocks.
#pragma once

#include "maxsparse/operators/operator.hpp"

namespace maxsparse::operators {

/// scale·A
class Scaled : public Operator {
 public:
  Scaled(double scale, OperatorPtr A)
      : Operator(operand(A).output(), operand(A).input(), operand(A).folding()),
        scale_(scale),
        A_(std::move(A)) {
    require(std::isfinite(scale), "scale must be finite, got ", scale);
  }

  void forward(const double* x, double* y) override {
    A_->forward(x, y);
    view(y, rows()) *= scale_;
  }
  void adjoint(const double* y, double* x) override {
    scaled_ = scale_ * view(y, rows());
    A_->adjoint(scaled_.data(), x);
  }
  [[nodiscard]] std::optional<double> norm_bound() const override {
    const auto bound = A_->norm_bound();
    return bound ? std::optional(std::abs(scale_) * *bound) : bound;
  }
  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    return A_->squared_norms(lines) * (scale_ * scale_);
  }
  [[nodiscard]] std::vector<Index> typical_columns() const override {
    return A_->typical_columns();
  }
  void places(Index first, Index count, Place* out) const override {
    A_->places(first, count, out);
  }

 private:
  double scale_;
  OperatorPtr A_;
  Vector scaled_;
};

/// Aᴴ
class Adjoint : public Operator {
 public:
  explicit Adjoint(OperatorPtr A)
      : Operator({operand(A).stored(), operand(A).cols() > operand(A).stored()},
                 {operand(A).output()}),
        A_(std::move(A)) {
    require(!A_->is_folded() && same_layout(A_->input(), {output()}),
            "a folded operator, or a stack with complex parts, has no adjoint; wrap it in "
            "Unfolded first");
  }

  void forward(const double* x, double* y) override { A_->adjoint(x, y); }
  void adjoint(const double* y, double* x) override { A_->forward(y, x); }
  [[nodiscard]] std::optional<double> norm_bound() const override { return A_->norm_bound(); }
  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    return A_->squared_norms(lines == Lines::rows ? Lines::columns : Lines::rows);
  }

 private:
  OperatorPtr A_;
};

/// A·B
class Product : public Operator {
 public:
  Product(OperatorPtr A, OperatorPtr B)
      : Operator(operand(A).output(), operand(B).input(), operand(B).folding()),
        A_(std::move(A)),
        B_(std::move(B)),
        middle_(B_->rows()) {
    require(A_->cols() == B_->rows() && A_->stored() == B_->output().count,
            "the first factor must have a column for each of the second's ", B_->output().count,
            " rows, and be complex if those are, got ", A_->stored());
    require(!A_->is_folded() && same_layout(A_->input(), {B_->output()}),
            "the first factor must not be folded, or a stack with complex parts; wrap it in "
            "Unfolded first");
  }

  void forward(const double* x, double* y) override {
    B_->forward(x, middle_.data());
    A_->forward(middle_.data(), y);
  }
  void adjoint(const double* y, double* x) override {
    A_->adjoint(y, middle_.data());
    B_->adjoint(middle_.data(), x);
  }
  /// A factor that shrinks the other's strongest direction would make ‖A‖·‖B‖ loose. A frame on the
  /// right cannot.
  [[nodiscard]] std::optional<double> norm_bound() const override {
    return dynamic_cast<const Frame*>(B_.get()) != nullptr ? A_->norm_bound() : std::nullopt;
  }
  [[nodiscard]] std::vector<Index> typical_columns() const override {
    return B_->typical_columns();
  }
  void places(Index first, Index count, Place* out) const override {
    B_->places(first, count, out);
  }

 private:
  OperatorPtr A_, B_;
  Vector middle_;
};

/// [A₁ A₂ …]. The coefficients of the parts follow each other, each part in its own layout.
class Hstack : public Operator {
 public:
  explicit Hstack(std::vector<OperatorPtr> parts)
      : Operator(common_output(parts), joined(parts), joint_folding(parts)),
        parts_(std::move(parts)),
        term_(rows()) {}

  [[nodiscard]] const std::vector<OperatorPtr>& parts() const { return parts_; }

  void forward(const double* x, double* y) override {
    parts_[0]->forward(x, y);
    for (Index k = 1; k < length(parts_); ++k) {
      x += parts_[k - 1]->cols();
      parts_[k]->forward(x, term_.data());
      combine(1, y, 1, term_.data(), y, rows());
    }
  }
  void adjoint(const double* y, double* x) override {
    for (const auto& part : parts_) part->adjoint(y, x), x += part->cols();
  }
  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    Vector all = Vector::Zero(lines == Lines::rows ? output().count : stored());
    Index first = 0;
    for (const auto& part : parts_) {
      const Vector own = part->squared_norms(lines);
      if (own.size() == 0) return {};
      all.segment(first, own.size()) += own;
      if (lines == Lines::columns) first += own.size();
    }
    return all;
  }
  [[nodiscard]] std::vector<Index> typical_columns() const override {
    std::vector<Index> all;
    Index first = 0;
    for (const auto& part : parts_) {
      for (const Index column : part->typical_columns()) all.push_back(first + column);
      first += part->stored();
    }
    return all;
  }
  void places(Index first, Index count, Place* out) const override {
    auto part = parts_.begin();
    Index shift = 0;
    for (; first >= (*part)->stored(); ++part)
      first -= (*part)->stored(), shift += (*part)->unfolded();
    (*part)->places(first, count, out);
    for (Place* place = out; place < out + count; ++place) {
      if (place->index >= 0) place->index += shift;
      if (place->mirror >= 0) place->mirror += shift;
    }
  }

 private:
  static Segment common_output(const std::vector<OperatorPtr>& parts) {
    require(!parts.empty(), "parts must not be empty");
    const Segment first = operand(parts[0]).output();
    for (const auto& part : parts) {
      const Segment own = operand(part).output();
      require(own.count == first.count, "each part must have ", first.count, " rows, got ",
              own.count);
      require(own.is_complex == first.is_complex,
              "the parts must all make real signals, or all complex ones; wrap those that make "
              "real ones in Unfolded");
    }
    return first;
  }

  static std::vector<Segment> joined(const std::vector<OperatorPtr>& parts) {
    std::vector<Segment> all;
    for (const auto& part : parts) {
      const std::vector<Segment>& own = operand(part).input();
      all.insert(all.end(), own.begin(), own.end());
    }
    return all;
  }
  static std::optional<Index> joint_folding(const std::vector<OperatorPtr>& parts) {
    Index unfolded = 0;
    bool is_folded = false;
    for (const auto& part : parts) {
      unfolded += operand(part).unfolded();
      is_folded |= part->is_folded();
    }
    return is_folded ? std::optional(unfolded) : std::nullopt;
  }

  std::vector<OperatorPtr> parts_;
  Vector term_;
};

}  // namespace maxsparse::operators
