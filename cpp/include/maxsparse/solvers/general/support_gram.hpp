// The Gram matrix of some columns of a real operator.
#pragma once

#include "maxsparse/linalg/band_matrix.hpp"
#include "maxsparse/operators/matrix.hpp"
#include "maxsparse/solvers/general/data_term.hpp"

namespace maxsparse {

/// The most columns whose dense Gram matrix is formed. Its bound costs their cube.
inline constexpr Index max_gram_columns = 2048;

/// Four dense columns against four, so that each load serves four products.
inline void dense_gram(const std::vector<operators::Column>& columns, BandMatrix& G) {
  const Index count = length(columns);
  for (Index j = 0; j < count; j += 4) {
    interruption_point();
    for (Index i = j; i < count; i += 4) {
      const double *left[4], *right[4];
      for (Index k = 0; k < 4; ++k) {
        left[k] = columns[std::min(i + k, count - 1)].values;
        right[k] = columns[std::min(j + k, count - 1)].values;
      }
      reg::Real sums[4][4] = {};
      reg::for_each(columns[0].count, [&](auto at) {
        for (int p = 0; p < 4; ++p) {
          for (int q = 0; q < 4; ++q) sums[p][q] += at(left[p]) * at(right[q]);
        }
      });
      for (Index p = 0; p < 4; ++p) {
        for (Index q = 0; q < 4; ++q) {
          if (i + p < count && i + p >= j + q)
            G.column(j + q)[i + p - j - q] = reg::sum(sums[p][q]);
        }
      }
    }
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
    if (count > 0 && dynamic_cast<operators::Dense*>(matrix) != nullptr)
      return dense_gram(columns, G);
    for (Index j = 0; j < count; ++j) {
      interruption_point();
      columns[j].add_to(1, image.data());
      for (Index i = j; i < count; ++i) G.column(j)[i - j] = columns[i].dot(image.data());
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
