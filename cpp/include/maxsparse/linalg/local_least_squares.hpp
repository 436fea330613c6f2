// The normal equations G·x = Aᵀr of a least-squares problem in which each column of A is zero
// outside one range of rows. With the columns sorted by their first row G is banded, so the work
// grows in proportion to the number of columns. Callers number the unknowns as they added them.
#pragma once

#include <numeric>
#include <vector>

#include "maxsparse/linalg/band_inverse.hpp"

namespace maxsparse {

class LocalLeastSquares {
 public:
  /// Forgets the columns. solve() still serves the equations last formed.
  void clear() { columns_.clear(), entries_.clear(); }
  [[nodiscard]] Index size() const { return length(columns_); }

  /// Appends `count` columns on the rows begin … end − 1, and returns the place for their entries,
  /// one column after another. It is valid until the next call.
  double* add_columns(Index count, Index begin, Index end) {
    const Index offset = length(entries_);
    for (Index k = 0; k < count; ++k) columns_.push_back({begin, end, offset + k * (end - begin)});
    entries_.resize(offset + count * (end - begin));
    return entries_.data() + offset;
  }

  /// Forms G = AᵀA and Aᵀr, once all the columns are there.
  void form(const Vector& r) {
    order_.resize(size()), place_.resize(size()), gradient_.resize(size());
    std::iota(order_.begin(), order_.end(), Index{0});
    std::sort(order_.begin(), order_.end(), [&](Index a, Index b) {
      return std::pair(columns_[a].begin, a) < std::pair(columns_[b].begin, b);
    });
    for (Index j = 0; j < size(); ++j) place_[order_[j]] = j;
    gram_.reshape(size(), [&](Index j) { return first_from(sorted(j).end) - j; });
    gram_.set_zero();
    for (Index j = 0; j < size(); ++j) {
      const Column& a = sorted(j);
      gradient_[order_[j]] = part(a, a.begin, a.end).dot(r.segment(a.begin, a.end - a.begin));
      for (Index k = j; k < size() && sorted(k).begin < a.end; ++k) {
        const Column& b = sorted(k);
        const Index end = std::min(a.end, b.end);
        gram_.column(j)[k - j] = part(a, b.begin, end).dot(part(b, b.begin, end));
      }
    }
  }

  /// After form(), one more equation: Σ row[k]·x[first + k] = r. Those columns must overlap.
  void add_row(Index first, const double* row, Index count, double r) {
    for (Index a = 0; a < count; ++a) {
      gradient_[first + a] += row[a] * r;
      for (Index b = 0; b <= a; ++b) {
        const Index i = place_[first + a], j = place_[first + b];
        gram_.column(std::min(i, j))[std::abs(i - j)] += row[a] * row[b];
      }
    }
  }

  /// Aᵀr
  [[nodiscard]] const Vector& gradient() const { return gradient_; }

  /// (G + damping·diag G)⁻¹·Aᵀr, with the unknowns that are `held` at zero.
  Vector solve(double damping = 0, const std::vector<bool>& held = {}) {
    factor(gram_, 0, damping, held);
    work_.assign(padded(size()), 0.0);
    for (Index j = 0; j < size(); ++j) work_[j] = gradient_[order_[j]];
    factor_.solve(work_.data());
    Vector x(size());
    for (Index j = 0; j < size(); ++j) x[order_[j]] = work_[j];
    return x;
  }

  /// The diagonal of G⁻¹, without the unknowns that are `held`.
  Vector variances(const std::vector<bool>& held) {
    factor(gram_, 0, 0, held);
    inverse_.reset(gram_.max_height());
    Vector diagonal(size());
    for (Index j = size() - 1; j >= 0; --j) {
      diagonal[order_[j]] = *inverse_.advance(factor_, j, gram_.height(j));
    }
    return diagonal;
  }

  /// The variance of the sum cᵀx of some unknowns, if row i of A has the variance v[i], and each
  /// added row 1: cᵀu + Σ (vᵢ − 1)·(Au)ᵢ² with u = G⁻¹c. Columns that start more than `reach` rows
  /// from those unknowns count as known, which keeps the work local.
  double variance_of_sum(const std::vector<Index>& unknowns, const Vector& v, Index reach) {
    Index top = v.size(), bottom = 0;
    for (const Index k : unknowns) {
      top = std::min(top, columns_[k].begin), bottom = std::max(bottom, columns_[k].end);
    }
    const Index first = first_from(top - reach), count = first_from(bottom + reach) - first;
    block_.reshape(count, [&](Index j) { return gram_.height(first + j); });
    block_.set_zero();
    for (Index j = 0; j < count; ++j) {
      std::copy_n(gram_.column(first + j), block_.height(j), block_.column(j));
      bottom = std::max(bottom, sorted(first + j).end);
    }
    factor(block_, first, 0, {});
    work_.assign(padded(count), 0.0);
    for (const Index k : unknowns) work_[place_[k] - first] = 1;
    factor_.solve(work_.data());

    top = sorted(first).begin;
    std::vector<double> image(bottom - top);
    for (Index j = 0; j < count; ++j) {
      const Column& a = sorted(first + j);
      for (Index i = a.begin; i < a.end; ++i) {
        image[i - top] += work_[j] * entries_[a.offset + i - a.begin];
      }
    }
    double variance = 0;
    for (const Index k : unknowns) variance += work_[place_[k] - first];
    for (Index i = top; i < bottom; ++i) variance += (v[i] - 1) * image[i - top] * image[i - top];
    return std::max(variance, 0.0);
  }

 private:
  struct Column {
    Index begin, end, offset;
  };

  [[nodiscard]] const Column& sorted(Index j) const { return columns_[order_[j]]; }

  [[nodiscard]] Eigen::Map<const Vector> part(const Column& column, Index begin, Index end) const {
    return {entries_.data() + column.offset + begin - column.begin, end - begin};
  }

  /// The place of the first column that starts at `row` or later.
  [[nodiscard]] Index first_from(Index row) const {
    const auto is_earlier = [&](Index k) { return columns_[k].begin < row; };
    return std::partition_point(order_.begin(), order_.end(), is_earlier) - order_.begin();
  }

  /// `matrix` is the block of G from place `first` on. A little damping is always there, for
  /// columns that coincide or are empty, and it grows if rounding still wins.
  void factor(const BandMatrix& matrix, Index first, double damping,
              const std::vector<bool>& held) {
    damping = std::max(damping, 1e-12);
    const auto shift = [&](Index j) {
      const bool is_held = !held.empty() && held[order_[first + j]];
      return is_held ? infinity : damping * matrix.diagonal(j) + 1e-100;
    };
    while (!factor_.factor(matrix, shift)) {
      damping *= 100;
      if (damping > 1e20) throw std::runtime_error("the normal equations are not finite");
    }
  }

  std::vector<Column> columns_;
  std::vector<Index> order_, place_;  ///< The unknown at each place of G, and the reverse.
  Buffer<double> entries_, work_;
  Vector gradient_;
  BandMatrix gram_, block_;
  BandLdlt factor_;
  BandInverse inverse_;
};

}  // namespace maxsparse
