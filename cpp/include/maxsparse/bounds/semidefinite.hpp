// The paper's bound (33): maximise Σ rₙ with G − diag(r) ⪰ 0, by an outside cone solver such as
// SCS.
//
// A first-order cone solver needs an eigendecomposition per step, so it gets small blocks, cut
// where the coupling is weak. Starting from a feasible r, each block in turn is given its Schur
// complement S in G − diag(r) with the other blocks' bounds in place. No coupling is dropped, and r
// stays feasible throughout. The inverse Z of G − diag(r) is carried along the band, and S⁻¹ comes
// from its diagonal block, so the cost is linear in the size.
#pragma once

#include <map>
#include <utility>

#include "maxsparse/bounds/eigenvalue.hpp"
#include "maxsparse/bounds/scaled_gram.hpp"

namespace maxsparse {

/// Minimise cᵀu such that b − Au lies in a cone. With n = c.size(), its first n entries are
/// non-negative, and the rest form a positive semidefinite n × n matrix: the lower triangle by
/// columns, with the off-diagonal entries times √2.
struct ConeProgram {
  Matrix A;
  Vector b, c;
};

/// Returns u. It may be rough, or not finite if the solver failed.
using ConeSolver = std::function<Vector(const ConeProgram&)>;

/// An object remembers the blocks it has solved, since a round of IMSC leaves most of them as they
/// were. Use a fresh copy for each trace.
class SemidefiniteBound {
 public:
  explicit SemidefiniteBound(ConeSolver solver) : solver_(std::move(solver)) {
    require(static_cast<bool>(solver_), "the cone solver must not be empty");
  }

  Vector operator()(const BandMatrix& G) {
    ScaledGram scaled;
    scaled.load(G);
    if (!scaled.is_semidefinite()) return Vector::Zero(G.size());
    // Holding this much in reserve stops a block from starving those that come after it.
    Vector reserve(G.size());
    scaled.start(0.7, reserve);
    Vector r = reserve;
    const Vector coupling = couplings(scaled.matrix);
    const Buffer<Index> block_start = partition(coupling);
    const Index window = std::max(scaled.matrix.max_height(), max_block);
    scaled.inverse.reset(window);
    for (Index end = G.size(), begin = 0; end > 0; end = begin) {
      interruption_point();
      begin = block_start[end];
      const Index size = end - begin, rows = std::min(window, G.size() - begin);
      for (Index j = end - 1; j >= begin; --j) {
        scaled.inverse.advance(scaled.factor, j, std::min(window, G.size() - j));
      }
      const auto set = [&](const Vector& values) {
        for (Index j = begin; j < end; ++j) {
          scaled.inverse.lower_diagonal(j, values[j - begin] - r[j], begin, rows);
          r[j] = values[j - begin];
        }
      };
      set(Vector::Zero(size));
      Matrix Z(size, size);
      for (Index j = 0; j < size; ++j)
        std::copy_n(&scaled.inverse(begin, begin + j), size, &Z(0, j));
      const Vector best =
          solve_block(Z, scaled.diagonal().segment(begin, size), fingerprint(G, begin, end));
      // A bound on the very edge would leave nothing to a neighbour that is coupled to this block.
      const double keep = 1 - std::clamp(coupling[begin] + coupling[end], 1e-3, 0.03);
      set(best.size() > 0 ? Vector(keep * best) : Vector(reserve.segment(begin, size)));
    }
    retreat_until_feasible(scaled.matrix, reserve, r, scaled.factor);
    return r.cwiseProduct(scaled.diagonal());
  }

 private:
  static constexpr Index max_block = 8;

  struct Solved {
    Matrix schur_inverse;
    Vector r;
  };

  /// Entry n: the largest magnitude that a cut just before unknown n would sever.
  static Vector couplings(const BandMatrix& C) {
    Vector coupling = Vector::Zero(C.size() + 1);
    for (Index j = 0; j < C.size(); ++j) {
      double largest = 0;
      for (Index k = C.height(j) - 1; k > 0; --k) {
        largest = std::max(largest, std::abs(C.column(j)[k]));
        coupling[j + k] = std::max(coupling[j + k], largest);
      }
    }
    return coupling;
  }

  /// Entry n: where the block that ends at n begins, in the partition that minimises the severed
  /// coupling plus a price for each call of the solver. No block spans a place with no coupling, so
  /// what lies beyond it cannot change the blocks on this side.
  static Buffer<Index> partition(const Vector& coupling) {
    constexpr double price = 0.2;
    Buffer<Index> start(coupling.size(), 0);
    Vector cost = Vector::Zero(coupling.size());
    for (Index end = 1, seam = 0; end < coupling.size(); ++end) {
      if (coupling[end - 1] < 1e-6) seam = end - 1;
      const Index earliest = std::max(seam, end - max_block);
      cost[end] = cost.segment(earliest, end - earliest).minCoeff(&start[end]) + price +
                  coupling[end] * coupling[end];
      start[end] += earliest;
    }
    return start;
  }

  /// Tells blocks apart by their entries, wherever in G they now stand. A clash only wastes a look.
  static double fingerprint(const BandMatrix& G, Index begin, Index end) {
    double sum = 0;
    for (Index j = begin; j + 1 < end; ++j) sum = 0.7 * sum + G.column(j)[1] / G.diagonal(j);
    return std::isfinite(sum) ? sum : 0;
  }

  /// diag(weights)·Z·diag(weights)
  static Matrix congruence(Matrix Z, const Vector& weights) {
    for (Index j = 0; j < Z.cols(); ++j) Z.col(j).array() *= weights[j] * weights.array();
    return Z;
  }

  /// The largest eigenvalue of Z·diag(weights), from above.
  static double largest_eigenvalue(const Matrix& Z, const Vector& weights) {
    Matrix reflected = -congruence(Z, weights.cwiseSqrt());
    const double ceiling = -2 * reflected.trace();
    reflected.diagonal().array() += ceiling;
    return ceiling - EigenvalueBound()(BandMatrix::from_dense(reflected))[0];
  }

  /// L with LLᵀ = M, or nothing if M is not positive definite.
  static Matrix cholesky(const Matrix& M) {
    BandLdlt factor;
    if (!factor.factor(BandMatrix::from_dense(M), [](Index) { return 0.0; })) return {};
    Matrix L = Matrix::Zero(M.rows(), M.cols());
    for (Index j = 0; j < M.cols(); ++j) {
      const double scale = std::sqrt(factor.inverse_pivot(j));
      L(j, j) = 1 / scale;
      for (Index k = 1; k < factor.height(j); ++k) L(j + k, j) = scale * factor.below(j)[k - 1];
    }
    return L;
  }

  /// The best r with diag(r) ⪯ S = Z⁻¹, on the edge of that set; `scale`·r bounds the unscaled G.
  /// Empty if there is nothing to gain, or no answer.
  Vector solve_block(const Matrix& Z, const Vector& scale, double key) {
    const Index size = Z.rows();
    if (!Z.allFinite() || !(Z.diagonal().minCoeff() < 1e6 && Z.diagonal().minCoeff() > 0))
      return {};
    Solved& known = solved_[key];
    const Vector inverse_root = Z.diagonal().cwiseSqrt().cwiseInverse();
    if (size == 1) {
      known.r = Vector::Ones(1);
    } else if (known.schur_inverse.rows() != size ||
               congruence(Z - known.schur_inverse, inverse_root).cwiseAbs().maxCoeff() > 0.05) {
      // The paper's floor, the smallest eigenvalue itself, leaves the program no interior.
      const Vector inverse_scale = scale.cwiseMax(1e-30 * scale.maxCoeff()).cwiseInverse();
      const Vector floor = 0.9 * inverse_scale / largest_eigenvalue(Z, inverse_scale);
      const Matrix root = cholesky(congruence(Z, inverse_root));
      if (root.size() == 0 || !floor.allFinite()) return {};
      const Vector u = solver_(
          cone_program(root, floor.cwiseProduct(Z.diagonal()), scale.cwiseQuotient(Z.diagonal())));
      if (u.size() != size || !u.allFinite()) return {};
      known = {Z, u.cwiseQuotient(Z.diagonal()).cwiseMax(floor)};
    }
    return known.r / largest_eigenvalue(Z, known.r);
  }

  /// With uₙ = rₙZₙₙ and the unit rows lₙ of the Cholesky factor of Z's correlations, diag(r) ⪯ Z⁻¹
  /// reads Σ uₙlₙlₙᵀ ⪯ I. Every quantity is then of order one however ill-conditioned the block is:
  /// the solver converges in a few steps, and its tolerance is a relative error in r.
  static ConeProgram cone_program(const Matrix& L, const Vector& floor, const Vector& worth) {
    const Index size = L.rows(), rows = size + size * (size + 1) / 2;
    ConeProgram program{-Matrix::Identity(rows, size), Vector(rows), -worth / worth.maxCoeff()};
    program.b.head(size) = -floor;
    for (Index j = 0, row = size; j < size; ++j) {
      for (Index i = j; i < size; ++i, ++row) {
        program.A.row(row) = L.col(i).cwiseProduct(L.col(j)) * (i == j ? 1 : std::sqrt(2.0));
        program.b[row] = i == j ? 1 : 0;
      }
    }
    return program;
  }

  ConeSolver solver_;
  std::map<double, Solved> solved_;
};

}  // namespace maxsparse
