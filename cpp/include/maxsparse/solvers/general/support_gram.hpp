// The Gram matrix of some columns of a real operator.
#pragma once

#include "maxsparse/linalg/band_matrix.hpp"
#include "maxsparse/linalg/column_products.hpp"
#include "maxsparse/operators/matrix.hpp"
#include "maxsparse/solvers/general/data_term.hpp"

namespace maxsparse {

/// The most columns whose dense Gram matrix is formed. Its bound costs their cube.
inline constexpr Index max_gram_columns = 2048;

/// A few columns at a time, so that little of the upper triangle is computed.
inline void dense_gram(const std::vector<operators::Column>& columns, BandMatrix& G) {
  constexpr Index few = 12;
  std::vector<const double*> below, own;
  for (Index first = 0; first < length(columns); first += few) {
    below.clear();
    for (Index i = first; i < length(columns); ++i) below.push_back(columns[i].values);
    own.assign(below.begin(), below.begin() + std::min(few, length(below)));
    column_products(below, own, columns[0].count, [&](Index i, Index j, double part) {
      if (i >= j) G.column(first + j)[i - j] += part;
    });
  }
}

inline void support_gram(LinearSystem& system, const std::vector<Index>& positions, BandMatrix& G) {
  const Index count = length(positions);
  G.reshape(count, [&](Index j) { return count - j; });
  G.set_zero();
  Vector image = Vector::Zero(system.A.rows());
  if (auto* matrix = dynamic_cast<operators::ExplicitMatrix*>(&system.A)) {
    std::vector<operators::Column> columns;
    matrix->columns(positions, columns);
    if (matrix->is_dense()) return dense_gram(columns, G);
    for (Index j = 0; j < count; ++j) {
      interruption_point();
      columns[j].add_to(1, image.data());
      for (Index i = j; i < count; ++i)
        G.column(j)[i - j] = columns[i].dot(image.data(), columns[j].offset);
      columns[j].add_to(-1, image.data());
    }
    return;
  }
  Vector unit = Vector::Zero(system.A.cols()), c(system.A.cols());
  for (Index j = 0; j < count; ++j) {
    interruption_point();
    unit[positions[j]] = 1;
    system.forward(unit, image.data());
    system.adjoint(image.data(), c);
    unit[positions[j]] = 0;
    for (Index i = j; i < count; ++i) G.column(j)[i - j] = c[positions[i]];
  }
}

/// The diagonal of G. Without structure, one product for each row or each column, whichever are
/// fewer.
inline Vector exact_energies(LinearSystem& system) {
  Vector energies = system.A.squared_norms(Lines::columns);
  if (energies.size() > 0) return energies;
  constexpr Index most_products = 1 << 14;
  const Index rows = system.A.rows(), cols = system.A.cols();
  require(std::min(rows, cols) <= most_products,
          "method 'sbr' and refit 'swap' need the column norms of A, which would take ",
          std::min(rows, cols), " products, past the limit of ", most_products,
          "; use method 'irl1' or 'isd', or refit 'ls'");
  energies.setZero(cols);
  for (Index n = 0; n < std::min(rows, cols); ++n) {
    interruption_point();
    if (rows < cols) {
      energies += system.correlation(Vector::Unit(rows, n)).cwiseAbs2();
    } else {
      energies[n] = system.image_of(Vector::Unit(cols, n)).squaredNorm();
    }
  }
  return energies;
}

}  // namespace maxsparse
