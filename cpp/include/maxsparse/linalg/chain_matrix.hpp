// A symmetric matrix whose entries pass through a chain of two-dimensional states (semiseparable):
//
//   M(j, i) = uⱼᵀ·Φⱼ ⋯ Φᵢ₊₁·v        for i ≤ j.
//
// It is full, yet a product, a factorisation and a solve each take a few operations per column. The
// Gram matrix of a second-order recursive filter has this form, however slowly the filter decays.
#pragma once

#include "maxsparse/core/types.hpp"
#include "maxsparse/linalg/two_by_two.hpp"

namespace maxsparse {

struct ChainMatrix {
  struct Link {
    Transition arrive;  ///< Φⱼ, from the link before.
    State readout;      ///< uⱼ
  };

  State input;  ///< v
  Buffer<Link> links;

  [[nodiscard]] Index size() const { return length(links); }
  [[nodiscard]] double diagonal(Index j) const { return links[j].readout.dot(input); }

  /// M(j + lag, j)
  [[nodiscard]] double below(Index j, Index lag) const {
    State state = input;
    for (Index k = j + 1; k <= j + lag; ++k) state = links[k].arrive * state;
    return links[j + lag].readout.dot(state);
  }

  /// out −= M·x
  void subtract_product(const double* x, double* out) const {
    sweep(out, [x](Index j, double) { return x[j]; }, x);
  }

  /// A Gauss–Seidel sweep. `choose(j, cⱼ)` sees c less the effect of the moves so far; it returns
  /// move j, which the caller keeps in `moves`. Afterwards c has lost M·moves.
  template <class Choose>
  void sweep(double* c, const Choose& choose, const double* moves) const {
    State state;
    for (Index j = 0; j < size(); ++j) {
      state = links[j].arrive * state;
      c[j] -= links[j].readout.dot(state);
      state = state + choose(j, c[j]) * input;
    }
    state = {};
    for (Index j = size() - 1; j >= 0; --j) {
      state = state + moves[j] * links[j].readout;
      c[j] -= input.dot(state);
      state = links[j].arrive.transpose() * state;
    }
  }
};

/// M + diag(shift) = L·D·Lᵀ, where L(j, i) = uⱼᵀ·Φⱼ ⋯ Φᵢ₊₁·wᵢ is a chain too. With Sⱼ = Σᵢ Dᵢ·wᵢwᵢᵀ
/// carried forward to link j, Dⱼ = Mⱼⱼ + shiftⱼ − uⱼᵀSⱼuⱼ and wⱼ = (v − Sⱼuⱼ)/Dⱼ.
class ChainLdlt {
 public:
  /// An infinite shift removes unknown j. Returns the first column whose pivot is not positive, or
  /// the size. `matrix` must outlive the factor. Starting over costs no more than a solve.
  template <class Shift>
  Index factor_from(Index /*start*/, const ChainMatrix& matrix, const Shift& shift) {
    matrix_ = &matrix;
    gains_.resize(matrix.size());
    inverse_pivots_.resize(matrix.size());
    Transition carried;
    for (Index j = 0; j < matrix.size(); ++j) {
      const State& readout = matrix.links[j].readout;
      const State rest = matrix.input - carried * readout;
      const double pivot = readout.dot(rest) + shift(j);
      if (!(pivot > 0)) return j;
      const double inverse = inverse_pivots_[j] = 1 / pivot;
      gains_[j] = inverse * rest;
      if (j + 1 == matrix.size()) break;
      // Both terms move on before they are added, so that only the sum waits for the division.
      const Transition& arrive = matrix.links[j + 1].arrive;
      carried = arrive.carry(carried);
      carried.add_outer(inverse, arrive * rest);
    }
    return matrix.size();
  }

  /// Solves in place.
  void solve(double* x) const {
    const auto& links = matrix_->links;
    State state;
    for (Index j = 0; j < length(links); ++j) {
      state = links[j].arrive * state;
      x[j] -= links[j].readout.dot(state);
      state = state + x[j] * gains_[j];
    }
    state = {};
    for (Index j = length(links) - 1; j >= 0; --j) {
      x[j] = x[j] * inverse_pivots_[j] - gains_[j].dot(state);
      state = links[j].arrive.transpose() * (state + x[j] * links[j].readout);
    }
  }

 private:
  const ChainMatrix* matrix_ = nullptr;
  Buffer<State> gains_;
  Buffer<double> inverse_pivots_;
};

}  // namespace maxsparse
