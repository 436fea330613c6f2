// Explicit real matrices, dense or sparse, as views of the caller's memory.
#pragma once

#include "maxsparse/operators/operator.hpp"

namespace maxsparse::operators {

/// One column: its values, and their rows unless it is dense. That of a matrix that is centred
/// implicitly is those values less `offset` times a unit vector q.
struct Column {
  const double* values;
  const int* rows;
  Index count;
  double offset = 0;

  /// The product with y, whose own offset is ⟨q, y⟩.
  [[nodiscard]] double dot(const double* y, double y_offset) const {
    return offset != 0 ? dot(y) - offset * y_offset : dot(y);
  }

  /// This and add_to() take the stored values alone.
  [[nodiscard]] double dot(const double* y) const {
    if (rows == nullptr) return maxsparse::dot(values, y, count);
    double even = 0, odd = 0;
    Index k = 0;
    for (; k + 1 < count; k += 2)
      even += values[k] * y[rows[k]], odd += values[k + 1] * y[rows[k + 1]];
    return even + odd + (k < count ? values[k] * y[rows[k]] : 0);
  }

  /// y += scale·column
  void add_to(double scale, double* y) const {
    if (rows == nullptr) return combine(1, y, scale, values, y, count);
    for (Index k = 0; k < count; ++k) y[rows[k]] += scale * values[k];
  }
};

/// An operator that can hand out its columns, which coordinate descent needs.
class ExplicitMatrix : public Operator {
 public:
  using Operator::Operator;

  /// The views stay valid as long as the operator.
  virtual void columns(const std::vector<Index>& positions, std::vector<Column>& out) = 0;

  [[nodiscard]] virtual bool is_dense() const { return false; }
  /// Whether a column must be copied before it can be viewed.
  [[nodiscard]] virtual bool copies_columns() const { return false; }
  /// ⟨q, y⟩, for a matrix that is centred implicitly.
  [[nodiscard]] virtual double offset_of(const double* /*y*/) const { return 0; }
};

class Dense : public ExplicitMatrix {
 public:
  Dense(const double* data, Index rows, Index cols, bool is_row_major)
      : ExplicitMatrix(rows, cols),
        data_(data),
        lines_(is_row_major ? rows : cols),
        span_(is_row_major ? cols : rows),
        is_row_major_(is_row_major) {
    require(data != nullptr, "data must not be null");
  }
  explicit Dense(const Matrix& A) : Dense(A.data(), A.rows(), A.cols(), false) {}
  explicit Dense(Matrix&&) = delete;

  void forward(const double* x, double* y) override { is_row_major_ ? dots(x, y) : sums(x, y); }
  void adjoint(const double* y, double* x) override { is_row_major_ ? sums(y, x) : dots(y, x); }

  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    const bool is_along = (lines == Lines::rows) == is_row_major_;
    Vector norms = Vector::Zero(is_along ? lines_ : span_);
    double* totals = norms.data();
    for (Index k = 0; k < lines_; ++k) {
      const double* line = data_ + k * span_;
      if (is_along) {
        totals[k] = dot(line, line, span_);
      } else {
        reg::for_each(span_, [=](auto at) { at.put(totals, at(totals) + at(line) * at(line)); });
      }
    }
    return norms;
  }

  [[nodiscard]] bool is_dense() const override { return true; }
  [[nodiscard]] bool copies_columns() const override { return is_row_major_; }

  /// The columns of a row-major matrix are copied out.
  void columns(const std::vector<Index>& positions, std::vector<Column>& out) override {
    out.clear();
    if (!is_row_major_) {
      for (const Index n : positions) out.push_back({data_ + n * rows(), nullptr, rows()});
      return;
    }
    copy_of_.resize(cols(), nullptr);
    std::vector<Index> missing;
    for (const Index n : positions) {
      if (copy_of_[n] == nullptr) missing.push_back(n);
    }
    if (!missing.empty()) copy_out(missing);
    for (const Index n : positions) out.push_back({copy_of_[n], nullptr, rows()});
  }

 private:
  void copy_out(const std::vector<Index>& positions) {
    constexpr Index tile = 64, band = 16;
    const Index count = length(positions), height = rows();
    double* target = copies_.emplace_back(height * count).data();
    for (Index left = 0; left < count; left += tile) {
      interruption_point();
      for (Index top = 0; top < height; top += band) {
        for (Index k = left; k < std::min(count, left + tile); ++k) {
          for (Index r = top; r < std::min(height, top + band); ++r)
            target[k * height + r] = data_[r * span_ + positions[k]];
        }
      }
    }
    for (Index k = 0; k < count; ++k) copy_of_[positions[k]] = target + k * height;
  }

  /// Four lines at a time, which share the loads of the vector.
  void dots(const double* in, double* out) const {
    Index k = 0;
    for (; k + 4 <= lines_; k += 4) {
      if (k % 1024 == 1020) interruption_point();
      const double* line = data_ + k * span_;
      reg::Real totals[4] = {};
      reg::for_each(span_, [&](auto at) {
        for (Index j = 0; j < 4; ++j) totals[j] += at(line + j * span_) * at(in);
      });
      for (Index j = 0; j < 4; ++j) out[k + j] = reg::sum(totals[j]);
    }
    for (; k < lines_; ++k) out[k] = dot(data_ + k * span_, in, span_);
  }

  /// Skips the lines whose weight is zero.
  void sums(const double* weights, double* out) const {
    std::fill_n(out, span_, 0.0);
    const double* lines[4];
    double scales[4];
    int count = 0;
    for (Index k = 0; k < lines_; ++k) {
      if (k % 1024 == 1023) interruption_point();
      if (weights[k] == 0) continue;
      lines[count] = data_ + k * span_, scales[count] = weights[k];
      if (++count < 4) continue;
      count = 0;
      reg::for_each(span_, [=](auto at) {
        at.put(out, at(out) + scales[0] * at(lines[0]) + scales[1] * at(lines[1]) +
                        scales[2] * at(lines[2]) + scales[3] * at(lines[3]));
      });
    }
    for (int j = 0; j < count; ++j) combine(1, out, scales[j], lines[j], out, span_);
  }

  const double* data_;
  Index lines_, span_;
  bool is_row_major_;
  std::vector<Vector> copies_;
  std::vector<const double*> copy_of_;
};

/// Compressed columns without duplicates, as in Eigen::SparseMatrix and SciPy's csc_array.
class Sparse : public ExplicitMatrix {
 public:
  Sparse(Index rows, Index cols, const int* starts, const int* indices, const double* values)
      : ExplicitMatrix(rows, cols), starts_(starts), indices_(indices), values_(values) {
    require(starts != nullptr, "starts must not be null");
    require(starts[0] >= 0 && std::is_sorted(starts, starts + cols + 1),
            "the column starts of A must not be negative or decrease");
    if (starts[cols] == starts[0]) return;
    require(indices != nullptr && values != nullptr, "indices and values must not be null");
    int lowest = 0, highest = 0;
    for (Index k = starts[0]; k < starts[cols]; ++k) {
      lowest = std::min(lowest, indices[k]), highest = std::max(highest, indices[k]);
    }
    require(lowest == 0 && highest < rows, "the row indices of A must be in [0, ", rows - 1,
            "], got ", lowest < 0 ? lowest : highest);
  }

  void forward(const double* x, double* y) override {
    std::fill_n(y, rows(), 0.0);
    for (Index n = 0; n < cols(); ++n) {
      if (x[n] != 0) column(n).add_to(x[n], y);
    }
  }
  void adjoint(const double* y, double* x) override {
    for (Index n = 0; n < cols(); ++n) x[n] = column(n).dot(y);
  }

  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    Vector norms = Vector::Zero(lines == Lines::rows ? rows() : cols());
    for (Index n = 0; n < cols(); ++n) {
      for (Index k = starts_[n]; k < starts_[n + 1]; ++k) {
        norms[lines == Lines::rows ? indices_[k] : n] += values_[k] * values_[k];
      }
    }
    return norms;
  }

  void columns(const std::vector<Index>& positions, std::vector<Column>& out) override {
    out.clear();
    for (const Index n : positions) out.push_back(column(n));
  }

 private:
  [[nodiscard]] Column column(Index n) const {
    return {values_ + starts_[n], indices_ + starts_[n], starts_[n + 1] - starts_[n]};
  }

  const int *starts_, *indices_;
  const double* values_;
};

/// A sparse matrix with each column made orthogonal to one direction, which would fill it if it
/// were formed. With a direction of ones, that subtracts each column's mean.
class Centred : public ExplicitMatrix {
 public:
  Centred(std::shared_ptr<Sparse> A, const ConstVectorRef& direction)
      : ExplicitMatrix(operand(A).rows(), operand(A).cols()), A_(std::move(A)), offsets_(cols()) {
    require(direction.size() == rows(), "direction must have ", rows(), " values, got ",
            direction.size());
    require_positive("the norm of direction", direction.norm());
    unit_ = direction / direction.norm();
    A_->adjoint(unit_.data(), offsets_.data());
  }

  void forward(const double* x, double* y) override {
    A_->forward(x, y);
    combine(1, y, -offset_of(y), unit_.data(), y, rows());
  }
  void adjoint(const double* y, double* x) override {
    A_->adjoint(y, x);
    combine(1, x, -offset_of(y), offsets_.data(), x, cols());
  }

  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    if (lines == Lines::rows) return {};
    constexpr double rounding = 1e-13;  // Less than this share is left of a constant column.
    Vector energies = A_->squared_norms(lines);
    for (Index n = 0; n < cols(); ++n) {
      const double left = energies[n] - offsets_[n] * offsets_[n];
      energies[n] = left > rounding * energies[n] ? left : 0;
    }
    return energies;
  }

  void columns(const std::vector<Index>& positions, std::vector<Column>& out) override {
    A_->columns(positions, out);
    for (Index k = 0; k < length(out); ++k) out[k].offset = offsets_[positions[k]];
  }

  [[nodiscard]] double offset_of(const double* y) const override {
    return dot(unit_.data(), y, rows());
  }

 private:
  std::shared_ptr<Sparse> A_;
  Vector unit_, offsets_;
};

}  // namespace maxsparse::operators
