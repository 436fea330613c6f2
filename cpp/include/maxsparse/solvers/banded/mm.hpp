// Majorisation-minimisation on banded Toeplitz matrices, as used by Selesnick and Bayram.
//
// The penalty lies below the parabola ½xᵀΛ⁻¹x + const that touches it at the current x, with
// Λ = diag(|x| / (λφ′(|x|))). With H = A⁻¹B for banded A and B, the minimiser of that bound is
//
//   v = (AAᵀ + BΛBᵀ)⁻¹Ay,        c = Bᵀv,        x = Λc,
//
// one banded solve, and c = Hᵀ(y − Hx) comes with it. Small values shrink geometrically but never
// reach zero. So the iteration runs until it is clear which ones are heading there, and sets them
// to zero; the caller then settles the support and checks the optimality condition.
#pragma once

#include "maxsparse/linalg/band_ldlt.hpp"
#include "maxsparse/operators/convolution_gram.hpp"
#include "maxsparse/solvers/separable_penalty.hpp"

namespace maxsparse {

class MajorisationSolver {
 public:
  /// Takes at most `max_steps` steps from x, or from a cold start if x is zero. Returns how many.
  Index iterate(Convolution& H, const ConvolutionGram& gram, const SeparablePenalty& penalty,
                const Vector& y, Vector& x, Index max_steps) {
    if (max_steps == 0) return 0;
    const Index size = x.size();
    const double energy = gram.autocorrelation()[0];
    prepare(H, y);
    if (count_non_zeros(x) == 0) {
      H.adjoint(y, x);
      rescale(1 / energy, x.data(), x.data(), size);
    }
    Index steps = 0;
    for (Index quiet = 0; steps < std::min(max_steps, step_limit) && quiet < 3; ++steps) {
      interruption_point();
      for (Index n = 0; n < size; ++n) {
        const bool barred = x[n] == 0 || penalty.lam[n] == infinity || penalty.pull(x[n]) < 0;
        // The cap serves an unpenalised unknown, whose parabola is flat.
        weights_[n] = barred ? 0 : std::min(x[n] / penalty.gradient(n, x[n]), 1e8 / energy);
      }
      if (!solve_system(H)) break;
      Index changes = 0;
      for (Index n = 0; n < size; ++n) {
        const auto [first, entries] = column(H, n);
        const double c = dot(entries.data(), &solution_[first], entries.size());
        x[n] = weights_[n] * c;
        // Would xₙ stay non-zero if it were minimised exactly, with the others held?
        const char survives = penalty.pull(energy * x[n] + c) > penalty.lam[n] ? 1 : 0;
        changes += survives != std::exchange(survivors_[n], survives) ? 1 : 0;
      }
      quiet = changes <= size / 500 ? quiet + 1 : 0;
    }
    for (Index n = 0; n < size; ++n) {
      if (survivors_[n] == 0 || penalty.pull(x[n]) < 0) x[n] = 0;
    }
    return steps;
  }

 private:
  static constexpr Index step_limit = 100;
  using Entries = Eigen::Map<const Vector>;

  /// B = A·H is the Toeplitz matrix of b, except in its first p = order(a) rows: with an origin,
  /// the recursion there also involves outputs from before the trace. Those columns are stored.
  MAXSPARSE_RARE void prepare(const Convolution& H, const Vector& y) {
    const Vector &a = H.kernel().a(), &taps = H.kernel().taps();
    const Index size = y.size(), order = a.size() - 1;
    const Index height = std::min(size, std::max(a.size(), H.kernel().b().size()));
    system_.reshape(size, [&](Index) { return height; });
    early_.setZero(height, order == 0 ? 0 : std::min(size, H.origin()));
    for (Index j = 0; j < early_.cols(); ++j) {
      for (Index n = 0; n < height; ++n) {
        for (Index k = 0; k <= std::min(n, order); ++k) {
          const Index tap = n - k - j + H.origin();
          if (tap < taps.size()) early_(n, j) += a[k] * taps[tap];
        }
      }
    }
    filtered_.assign(padded(size), 0.0);
    for (Index k = 0; k <= std::min(order, size - 1); ++k) {
      add_multiple(a[k], y.data(), &filtered_[k], size - k);
    }
    weights_.resize(size);
    survivors_.assign(size, 0);
  }

  /// Column j of B: its first row, and its entries.
  [[nodiscard]] std::pair<Index, Entries> column(const Convolution& H, Index j) const {
    if (j < early_.cols()) return {0, Entries(&early_(0, j), early_.rows())};
    const Vector& b = H.kernel().b();
    const Index skipped = std::max<Index>(0, H.origin() - j), first = j - H.origin() + skipped;
    return {first, Entries(b.data() + skipped, std::min(b.size() - skipped, H.rows() - first))};
  }

  void add_outer_product(Index first, const Entries& entries, double weight) {
    if (entries.size() > 256) interruption_point();
    for (Index i = 0; i < entries.size(); ++i) {
      double* target = system_.column(first + i);
      const double scale = weight * entries[i];
      for (Index k = i; k < entries.size(); ++k) target[k - i] += scale * entries[k];
    }
  }

  bool solve_system(const Convolution& H) {
    const Vector& a = H.kernel().a();
    const Index size = system_.size();
    system_.set_zero();
    for (Index j = 0; j < size; ++j) {
      // A sample in a gap is one with a huge variance.
      const double variance = H.gaps() && H.gaps().observed[j] == 0 ? 1e8 : 1;
      add_outer_product(j, Entries(a.data(), std::min(a.size(), size - j)), variance);
      if (weights_[j] == 0) continue;
      const auto [first, entries] = column(H, j);
      add_outer_product(first, entries, weights_[j]);
    }
    if (!factor_.factor(system_, [](Index) { return 0.0; })) return false;
    solution_ = filtered_;
    factor_.solve(solution_.data());
    return true;
  }

  BandMatrix system_;
  BandLdlt factor_;
  Matrix early_;
  Buffer<double> weights_, filtered_, solution_;
  Buffer<char> survivors_;
};

}  // namespace maxsparse
