// What the methods ask of G = HᵀH for a whole trace, from a band or a chain, whichever is cheaper.
#pragma once

#include "maxsparse/linalg/band_ldlt.hpp"
#include "maxsparse/operators/convolution_gram.hpp"

namespace maxsparse {

/// Every call must pass the H that it was built for. Call forget() when the gaps of H change.
class TraceGram : public ConvolutionGram {
 public:
  explicit TraceGram(const Convolution& H) : ConvolutionGram(H), block_(H) {}

  void forget() {
    is_loaded_ = false;
    diagonal_.resize(0);
  }

  const Vector& diagonal(const Convolution& H) {
    if (diagonal_.size() > 0) return diagonal_;
    const bool is_chain = RecursiveGram::serves(H.kernel());
    Vector entries(H.cols());  // Kept only once it is whole, as the loop can be interrupted.
    for (Index j = 0; j < H.cols(); ++j) {
      if (j % 4096 == 0) interruption_point();
      entries[j] = is_whole(H, j, exact()) ? autocorrelation()[0]
                   : is_chain              ? recursive(H).diagonal(j)
                                           : entry(H, j, 0);
    }
    diagonal_.swap(entries);
    return diagonal_;
  }

  /// G(begin …, j), where j is one of those rows.
  void column(const Convolution& H, Index j, Index begin, VectorRef out) {
    const Index first = std::max(begin, j + 1 - exact().reach);
    const Index end = std::min(begin + out.size(), j + exact().reach);
    std::fill_n(out.data(), out.size(), 0.0);
    auto nearby = view(&out[first - begin], end - first);
    if (is_whole(H, j, exact())) {
      const double* lags = autocorrelation().data();
      std::copy_n(lags, end - j, std::reverse_copy(lags + 1, lags + 1 + j - first, nearby.data()));
      return;
    }
    block_.take_columns(H, first, end);
    rows_.resize(block_.rows());
    nearby[j - first] = 1;
    block_.forward(nearby, view(rows_));
    block_.adjoint(view(rows_), nearby);
  }

  /// Replaces `values` by (G + diag(shift))⁻¹·values on the sorted `positions`.
  void solve(const Convolution& H, const Buffer<Index>& positions, const Vector& shift,
             Vector& values) {
    rows_.assign(padded(values.size()), 0.0);
    std::copy_n(values.data(), values.size(), rows_.data());
    if (prefers_chain(H, length(positions))) {
      recursive(H).restrict_to(positions, chain_);
      solve_with(chain_, chain_factor_, shift);
    } else {
      restrict_to(H, positions, exact(), band_);
      solve_with(band_, band_factor_, shift);
    }
    std::copy_n(rows_.data(), values.size(), values.data());
  }

  /// Takes from `signal`, which is zero in the gaps, its least-squares fit by the columns at
  /// `positions`.
  void project_out(Convolution& H, const Buffer<Index>& positions, VectorRef signal) {
    spikes_.resize(H.cols());
    fit_.resize(H.rows());
    H.adjoint(signal, spikes_);
    Vector values(length(positions));
    for (Index i = 0; i < values.size(); ++i) values[i] = spikes_[positions[i]];
    solve(H, positions, Vector::Zero(values.size()), values);
    spikes_.setZero();
    for (Index i = 0; i < values.size(); ++i) spikes_[positions[i]] = values[i];
    H.forward(spikes_, fit_);
    add_multiple(-1, fit_.data(), signal.data(), signal.size());
  }

  /// The spikes of that last fit.
  [[nodiscard]] const Vector& fitted_spikes() const { return spikes_; }

  /// G on `positions`, or a matrix just below it where G's band would be wide.
  const BandMatrix& band_below(const Convolution& H, const Buffer<Index>& positions) {
    constexpr Index widest = 64;
    bool is_wide = false;
    for (Index i = widest; i < length(positions) && !is_wide; ++i) {
      is_wide = positions[i] - positions[i - widest] < fine().reach;
    }
    if (is_wide && fine().reach > slow_reach && RecursiveGram::serves(H.kernel())) {
      recursive(H).blocks_below(H, positions, band_);
    } else {
      restrict_to(H, positions, exact(), band_);
    }
    return band_;
  }

 private:
  const RecursiveGram& recursive(const Convolution& H) {
    if (!std::exchange(is_loaded_, true)) recursive_.load(H);
    return recursive_;
  }

  /// Dependent columns get the smallest ridge that lets the factorisation through.
  template <class Gram, class Factor>
  void solve_with(const Gram& G, Factor& factor, const Vector& shift) {
    double ridge = 1e-14;
    const auto total = [&](Index n) {
      return G.diagonal(n) > 1e-200 ? shift[n] + ridge * G.diagonal(n) : infinity;
    };
    while (factor.factor_from(0, G, total) < G.size()) {
      ridge *= 100;
      if (ridge > 1e6) throw std::runtime_error("the Gram matrix is not finite");
    }
    factor.solve(rows_.data());
  }

  Convolution block_;
  RecursiveGram recursive_;
  bool is_loaded_ = false;
  BandMatrix band_;
  BandLdlt band_factor_;
  ChainMatrix chain_;
  ChainLdlt chain_factor_;
  Vector diagonal_, spikes_, fit_;
  Buffer<double> rows_;
};

}  // namespace maxsparse
