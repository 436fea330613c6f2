// A wavelet frame whose synthesis filters differ from its analysis filters, as the symmetric ones
// of Cohen, Daubechies and Feauveau do. It is not tight, so it is no Frame: A·Aᴴ ≠ I. What undoes
// it is the adjoint of its dual Ã, which has the two filters exchanged: A·Ãᴴ = I.
#pragma once

#include "maxsparse/operators/complex_forms.hpp"
#include "maxsparse/operators/undecimated_wavelet.hpp"

namespace maxsparse::operators {

/// The two low-pass filters, as PyWavelets' dec_lo and rec_lo.
struct BiorthogonalFilters {
  Vector analysis, synthesis;
};

/// The coefficients are laid out as those of Wavelet, or of UndecimatedWavelet.
class BiorthogonalWavelet : public Operator {
 public:
  BiorthogonalWavelet(Extent shape, const BiorthogonalFilters& filters, Index levels,
                      bool is_decimated)
      : BiorthogonalWavelet(bank_of(shape, filters, levels, is_decimated), shape, filters, levels,
                            is_decimated) {}

  void forward(const double* x, double* y) override { bank_->forward(x, y); }
  void adjoint(const double* y, double* x) override { bank_->adjoint(y, x); }

  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    const Index period = Index{1} << levels_;
    const bool halves_evenly =
        shape_.cols % period == 0 && (shape_.rows == 1 || shape_.rows % period == 0);
    return lines == Lines::columns && (halves_evenly || !is_decimated_) ? band_energies()
                                                                        : Vector();
  }
  [[nodiscard]] std::vector<Index> typical_columns() const override {
    return is_decimated_ ? std::vector<Index>() : bank_->typical_columns();
  }

  [[nodiscard]] std::vector<std::int8_t> bands() const { return bank_->bands(); }
  [[nodiscard]] bool is_decimated() const { return is_decimated_; }

  [[nodiscard]] OperatorPtr dual() const {
    const BiorthogonalFilters exchanged{filters_.synthesis.reverse(), filters_.analysis.reverse()};
    return std::make_shared<BiorthogonalWavelet>(shape_, exchanged, levels_, is_decimated_);
  }

  /// The basis of the same filters, with as many levels as fit.
  [[nodiscard]] OperatorPtr decimated() const {
    const Index levels = fitting_levels(shape_, filters_.analysis.size());
    return std::make_shared<BiorthogonalWavelet>(shape_, filters_, levels, true);
  }

  /// For each coefficient, the squared norm of the middle atom of its band. The others have the
  /// same, except beside the last sample where a decimated level meets an odd length.
  [[nodiscard]] Vector band_energies() const {
    if (!is_decimated_) return bank_->squared_norms(Lines::columns);
    std::vector<double> by_band;
    for (Index depth = levels_; depth >= 1; --depth) {
      const auto down = axis_energies(shape_.rows, depth),
                 across = axis_energies(shape_.cols, depth);
      for (Index side = depth == levels_ ? 0 : 1; side < 4; ++side) {
        by_band.push_back(down[side % 2] * across[side / 2]);
      }
    }
    const std::vector<std::int8_t> labels = bands();
    Vector energies(cols());
    for (Index n = 0; n < cols(); ++n) energies[n] = by_band[labels[n]];
    return energies;
  }

 private:
  BiorthogonalWavelet(std::unique_ptr<WaveletFrame> bank, Extent shape, BiorthogonalFilters filters,
                      Index levels, bool is_decimated)
      : Operator(bank->rows(), bank->cols()),
        bank_(std::move(bank)),
        shape_(shape),
        filters_(std::move(filters)),
        levels_(levels),
        is_decimated_(is_decimated) {}

  /// The adjoint of the synthesis is an analysis with its filters reversed.
  static std::unique_ptr<WaveletFrame> bank_of(Extent shape, const BiorthogonalFilters& filters,
                                               Index levels, bool is_decimated) {
    const FilterBank bank(filters.synthesis.reverse(), filters.analysis.reverse());
    if (is_decimated) return std::unique_ptr<WaveletFrame>(new Wavelet(shape, bank, levels));
    return std::unique_ptr<WaveletFrame>(new UndecimatedWavelet(shape, bank, levels));
  }

  /// Of the low and the high atom of one level, along an axis of `size` samples.
  [[nodiscard]] std::array<double, 2> axis_energies(Index size, Index depth) const {
    // An atom that does not reach round the circle has the same energy on any larger one.
    size = std::min(size, filters_.analysis.size() << depth);
    const auto line = bank_of(size, filters_, depth, true);
    const Index both = ceil_div(size, Index{1} << (depth - 1)), low = ceil_div(both, 2);
    Vector atom(size);
    const auto energy = [&](Index place) {
      const Vector unit = Vector::Unit(size, place);
      line->forward(unit.data(), atom.data());
      return dot(atom, atom);
    };
    return {energy((low - 1) / 2), energy((low + both - 1) / 2)};
  }

  std::unique_ptr<WaveletFrame> bank_;  ///< Only its products, bands and column norms hold.
  Extent shape_;
  BiorthogonalFilters filters_;
  Index levels_;
  bool is_decimated_;
};

/// Null unless A is a biorthogonal wavelet, for real or complex signals.
inline const BiorthogonalWavelet* as_biorthogonal(Operator& A) {
  return dynamic_cast<const BiorthogonalWavelet*>(&underlying(A));
}

/// The dual of a biorthogonal wavelet, for the same signals. Null for any other operator.
inline OperatorPtr dual_of(Operator& A) {
  const BiorthogonalWavelet* wavelet = as_biorthogonal(A);
  if (wavelet == nullptr) return nullptr;
  return A.output().is_complex ? std::make_shared<Unfolded>(wavelet->dual()) : wavelet->dual();
}

/// Whether A is a shift-invariant wavelet frame of either kind.
inline bool is_undecimated(Operator& A) {
  if (const BiorthogonalWavelet* wavelet = as_biorthogonal(A)) return !wavelet->is_decimated();
  return dynamic_cast<const UndecimatedWavelet*>(&underlying(A)) != nullptr;
}

/// The basis with the filters of such a frame, for real signals.
inline OperatorPtr decimated_form(Operator& A) {
  if (const BiorthogonalWavelet* wavelet = as_biorthogonal(A)) return wavelet->decimated();
  return dynamic_cast<const UndecimatedWavelet&>(underlying(A)).decimated();
}

}  // namespace maxsparse::operators
