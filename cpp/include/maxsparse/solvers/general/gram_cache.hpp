// The Gram matrix of a pool of A's columns. A column of it is computed when it is first wanted, and
// kept. The members of the pool are numbered in the order in which they joined: their *slots*.
#pragma once

#include "maxsparse/linalg/column_products.hpp"
#include "maxsparse/operators/matrix.hpp"

namespace maxsparse {

class GramCache {
 public:
  explicit GramCache(operators::ExplicitMatrix& A) : A_(A) {}

  [[nodiscard]] Index size() const { return length(positions_); }
  /// The column of A in each slot.
  [[nodiscard]] const std::vector<Index>& positions() const { return positions_; }
  [[nodiscard]] const operators::Column& member(Index slot) const { return members_[slot]; }
  [[nodiscard]] const double* norms() const { return norms_.data(); }
  [[nodiscard]] Index stored() const { return length(stored_); }
  [[nodiscard]] bool has(Index slot) const { return !columns_[slot].empty(); }
  [[nodiscard]] const double* column(Index slot) const { return columns_[slot].data(); }

  void clear() {
    positions_.clear(), members_.clear(), norms_.clear(), columns_.clear(), stored_.clear();
  }

  /// Adds columns of A to the pool. `norms` has one for every column of A.
  void extend(const std::vector<Index>& positions, const Vector& norms) {
    std::vector<operators::Column> joining;
    std::vector<Index> slots;
    A_.columns(positions, joining);
    for (Index k = 0; k < length(positions); ++k) {
      slots.push_back(size());
      positions_.push_back(positions[k]), members_.push_back(joining[k]);
      norms_.push_back(norms[positions[k]]);
    }
    columns_.resize(size());
    for (const Index slot : stored_) columns_[slot].resize(size(), 0.0);
    compute(stored_, slots, [&](Index i, Index j, double part) { columns_[i][j] += part; });
  }

  /// Computes these columns, none of which it has. Many at once cost much less each.
  void fetch(const std::vector<Index>& slots) {
    std::vector<Index> missing;
    for (Index slot = 0; slot < size(); ++slot) {
      if (!has(slot)) missing.push_back(slot);
    }
    for (const Index j : slots) {
      columns_[j].assign(size(), 0.0);
      for (const Index i : stored_) columns_[j][i] = columns_[i][j];
    }
    compute(missing, slots, [&](Index i, Index j, double part) { columns_[j][i] += part; });
    stored_.insert(stored_.end(), slots.begin(), slots.end());
  }

 private:
  /// Calls add(i, j, part) with parts that sum to the product of the members in slots i and j.
  template <class Add>
  void compute(const std::vector<Index>& left, const std::vector<Index>& right, const Add& add) {
    if (left.empty() || right.empty()) return;
    if (A_.is_dense()) {
      return column_products(values_of(left), values_of(right), A_.rows(),
                             [&](Index i, Index j, double part) { add(left[i], right[j], part); });
    }
    spread_.resize(A_.rows(), 0.0);
    for (const Index j : right) {
      interruption_point();
      members_[j].add_to(1, spread_.data());
      for (const Index i : left) add(i, j, members_[i].dot(spread_.data(), members_[j].offset));
      members_[j].add_to(-1, spread_.data());
    }
  }

  [[nodiscard]] std::vector<const double*> values_of(const std::vector<Index>& slots) const {
    std::vector<const double*> values(slots.size());
    for (Index k = 0; k < length(slots); ++k) values[k] = members_[slots[k]].values;
    return values;
  }

  operators::ExplicitMatrix& A_;
  std::vector<Index> positions_, stored_;
  std::vector<operators::Column> members_;
  std::vector<Buffer<double>> columns_;
  Buffer<double> norms_, spread_;
};

}  // namespace maxsparse
