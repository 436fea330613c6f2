// G = HᵀH as a chain, for a kernel with at most two poles and one zero.
//
// The state s = (h[k], h[k + 1] − h[k]) obeys s ← F·s from v at k = 0. (The difference keeps it
// well conditioned when both poles are near 1.) With wₜ = 1 where the output at time t is observed,
//
//   G(j, i) = uⱼᵀ·Fʲ⁻ⁱ·v,        uⱼ = Pⱼ·v,        Pₜ = wₜ·e₁e₁ᵀ + Fᵀ·Pₜ₊₁·F,
//
// which is exact at the ends of the trace and across gaps.
#pragma once

#include "maxsparse/linalg/band_matrix.hpp"
#include "maxsparse/linalg/chain_matrix.hpp"
#include "maxsparse/operators/convolution.hpp"

namespace maxsparse {

class RecursiveGram {
 public:
  static bool serves(const Kernel& kernel) {
    return kernel.is_recursive() && kernel.a().size() <= 3 && kernel.b().size() <= 2;
  }

  /// F
  static Transition step_of(const Kernel& kernel) {
    const Vector& a = kernel.a();
    return {{1, 1}, {-(1 + a[1] + (a.size() > 2 ? a[2] : 0)), -(1 + a[1])}};
  }

  /// Takes the shape and the gaps of H, whose kernel must be the same in every call.
  void load(const Convolution& H) {
    if (powers_.empty()) start(H.kernel());
    const std::array<Index, 3> shape{H.rows(), H.cols(), H.origin()};
    if (!H.gaps() && shape == gapless_shape_) return;
    gapless_shape_ = {};
    const Index settled = H.kernel().taps().size() * 2 / 3 + 2;  // P falls as the square of h.
    readouts_.resize(H.cols());
    Transition energy;
    State readout;
    Index run = 0;  // Of equal weights. After enough of them P no longer changes.
    double last = 0;
    for (Index t = std::max(H.cols(), H.rows() + H.origin()) - 1; t >= 0; --t) {
      const double weight = weight_at(H, t);
      run = weight == std::exchange(last, weight) ? run + 1 : 0;
      if (run == settled && weight == 0) energy = {};
      if (run <= settled) {
        retreat(energy, weight);
        readout = energy * input_;
      }
      if (t < H.cols()) readouts_[t] = readout;
    }
    if (!H.gaps()) gapless_shape_ = shape;
  }

  [[nodiscard]] double diagonal(Index j) const { return readouts_[j].dot(input_); }

  /// G on the sorted `positions`.
  void restrict_to(const Buffer<Index>& positions, ChainMatrix& chain) const {
    chain.input = input_;
    chain.links.resize(positions.size());
    for (Index i = 0; i < length(positions); ++i) {
      chain.links[i] = {power(i > 0 ? positions[i] - positions[i - 1] : 0),
                        readouts_[positions[i]]};
    }
  }

  /// A block-diagonal matrix that lies below G on `positions`, so that its bounds are bounds of G.
  ///
  /// The rows of H are cut between spikes. Letting the state that enters a block be whatever fits
  /// best can only lower ‖Hx‖², and uncouples the blocks. Little is lost, since in G the spikes
  /// before the cut could set that state almost as freely.
  void blocks_below(const Convolution& H, const Buffer<Index>& positions, BandMatrix& band) const {
    const Index size = length(positions);
    Buffer<Index> block_end(size);
    for (Index begin = 0; begin < size;) {
      const Index end = next_cut(positions, begin);
      for (; begin < end; ++begin) block_end[begin] = end;
    }
    band.reshape(size, [&](Index i) { return block_end[i] - i; });
    band.set_zero();
    for (Index begin = 0; begin < size; begin = block_end[begin]) {
      interruption_point();
      fill_block(H, positions, begin, block_end[begin], band);
    }
  }

 private:
  static constexpr Index largest_block = 40;
  static constexpr Index stride = 256;

  MAXSPARSE_RARE void start(const Kernel& kernel) {
    const Vector &a = kernel.a(), &b = kernel.b();
    step_ = step_of(kernel);
    input_ = {b[0], (b.size() > 1 ? b[1] : 0) - (1 + a[1]) * b[0]};
    powers_.assign(1, Transition::identity());
    while (length(powers_) < stride) powers_.push_back(step_ * powers_.back());
    const Transition leap = step_ * powers_.back();
    leaps_.assign(1, Transition::identity());
    while (length(leaps_) * stride < kernel.taps().size()) leaps_.push_back(leap * leaps_.back());
  }

  [[nodiscard]] Transition power(Index lag) const {
    if (lag < stride) return powers_[lag];
    if (lag / stride >= length(leaps_)) return {};
    return leaps_[lag / stride] * powers_[lag % stride];
  }

  static double weight_at(const Convolution& H, Index time) {
    const Index row = time - H.origin();
    if (row < 0 || row >= H.rows()) return 0;
    return H.gaps() ? H.gaps().observed[row] : 1;
  }

  /// From Pₜ₊₁ to Pₜ.
  void retreat(Transition& energy, double weight) const {
    energy = step_.transpose().carry(energy);
    energy.upper.first += weight;
  }

  /// Where the block from `begin` ends: at the widest spacing in its second half.
  static Index next_cut(const Buffer<Index>& positions, Index begin) {
    if (length(positions) - begin <= largest_block) return length(positions);
    const auto spacing = [&](Index i) { return positions[i] - positions[i - 1]; };
    Index cut = begin + largest_block / 2;
    for (Index i = cut + 1; i <= begin + largest_block; ++i) {
      if (spacing(i) >= spacing(cut)) cut = i;
    }
    return cut;
  }

  void fill_block(const Convolution& H, const Buffer<Index>& positions, Index begin, Index end,
                  BandMatrix& band) const {
    const auto cut_before = [&](Index i) { return (positions[i - 1] + positions[i] + 1) / 2; };
    const Index first = begin == 0 ? positions[0] : cut_before(begin);
    Index time =
        end == length(positions) ? std::max(H.cols(), H.rows() + H.origin()) : cut_before(end);
    Transition energy;
    const auto retreat_to = [&](Index goal) {
      while (time > goal) retreat(energy, weight_at(H, --time));
    };
    // Row i: the products of spike i's column with the responses to the two entering states.
    std::array<State, largest_block> entering;
    for (Index j = end - 1; j >= begin; --j) {
      retreat_to(positions[j]);
      const State readout = energy * input_;
      entering[j - begin] = power(positions[j] - first).transpose() * readout;
      for (Index i = begin; i <= j; ++i) {
        band.column(i)[j - i] = readout.dot(power(positions[j] - positions[i]) * input_);
      }
      *band.column(j) *= 1 + 1e-11;  // Covers the cancellation in the Schur complement.
    }
    if (begin == 0) return;
    retreat_to(first);
    // Eliminates one entering state at a time.
    const auto eliminate = [&](double State::* own, double diagonal) {
      const double pivot = diagonal + 1e-12 * (energy.upper.first + energy.lower.second);
      if (!(pivot > 1e-200)) return 0.0;
      for (Index i = begin; i < end; ++i) {
        const double share = entering[i - begin].*own / pivot;
        for (Index j = i; j < end; ++j) band.column(i)[j - i] -= share * (entering[j - begin].*own);
      }
      return 1 / pivot;
    };
    const double coupling = energy.upper.second * eliminate(&State::first, energy.upper.first);
    for (State& row : entering) row.second -= coupling * row.first;
    energy.lower.second -= coupling * energy.upper.second;
    eliminate(&State::second, energy.lower.second);
  }

  Transition step_;                    ///< F
  State input_;                        ///< v
  Buffer<Transition> powers_, leaps_;  ///< Of F, and of F to the power `stride`.
  Buffer<State> readouts_;
  std::array<Index, 3> gapless_shape_{};  ///< Of the H that is loaded, unless it has gaps.
};

}  // namespace maxsparse
