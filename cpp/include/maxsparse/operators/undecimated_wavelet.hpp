// The shift-invariant wavelet frame with periodic ends, in one or two dimensions. Level j filters
// the last low band s with the taps d = 2ʲ apart,
//
//   low[i] = Σₖ h[k]·s[i + d·(K/2 − k)]/√2,
//
// and likewise with g. As |H|² + |G|² = 2 at every frequency, A·Aᴴ = I at every length. The bands
// come as in PyWavelets: the coarse one, then the details from coarse to fine.
#pragma once

#include "maxsparse/operators/wavelet.hpp"

namespace maxsparse::operators {

class UndecimatedWavelet : public WaveletFrame {
 public:
  /// `low` is the analysis filter h.
  UndecimatedWavelet(Extent shape, const ConstVectorRef& low, Index levels)
      : UndecimatedWavelet(shape, FilterBank(low), levels) {}

  [[nodiscard]] std::vector<std::int8_t> bands() const override {
    std::vector<std::int8_t> labels(cols());
    for (Index band = 0; band * rows() < cols(); ++band) {
      std::fill_n(&labels[band * rows()], rows(), static_cast<std::int8_t>(band));
    }
    return labels;
  }

  /// The orthonormal basis of the same filter, with as many levels as fit.
  [[nodiscard]] OperatorPtr decimated() const {
    return std::make_shared<Wavelet>(shape_, std::sqrt(2.0) * filters_.head(taps_),
                                     fitting_levels(shape_, taps_));
  }

  void forward(const double* x, double* y) override {
    const Index size = rows(), span = shape_.cols;
    const double* low = x;
    for (Index level = length(levels_) - 1; level >= 0; --level) {
      interruption_point();
      const Shifts& shifts = levels_[level];
      const double* high = x + first_detail(level) * size;
      double* out = level == 0 ? y : low_bands_[level % 2].data();
      if (details_ == 1) merge_row(shifts, low, high, out);
      for (Index r = 0; r < shape_.rows && details_ == 3; ++r) {
        merge_columns(shifts, r, low, high, lines_.data());
        merge_columns(shifts, r, high + size, high + 2 * size, &lines_[span]);
        merge_row(shifts, lines_.data(), &lines_[span], out + r * span);
      }
      low = out;
    }
  }

  void adjoint(const double* y, double* x) override {
    const Index size = rows(), span = shape_.cols;
    for (Index level = 0; level < length(levels_); ++level) {
      interruption_point();
      const Shifts& shifts = levels_[level];
      double* low = level + 1 == length(levels_) ? x : low_bands_[level % 2].data();
      double* high = x + first_detail(level) * size;
      if (details_ == 1) split_row(shifts, y, low, high);
      for (Index r = 0; r < shape_.rows && details_ == 3; ++r) {
        for (Index k = 0; k < taps_; ++k) analysis_sources_[k] = y + row_at(r + shifts.down[k]);
        weighted_sums<2>(analysis_sources_, both_filters(), {lines_.data(), &lines_[span]}, span);
        const Index at = r * span;
        split_row(shifts, lines_.data(), low + at, high + size + at);
        split_row(shifts, &lines_[span], high + at, high + 2 * size + at);
      }
      y = low;
    }
  }

  /// One atom of each band.
  [[nodiscard]] std::vector<Index> typical_columns() const override {
    std::vector<Index> columns;
    for (Index first = 0; first < cols(); first += rows()) columns.push_back(first);
    return columns;
  }

 private:
  /// Any other bank than an orthogonal one makes no Frame, so it stays inside this friend.
  friend class BiorthogonalWavelet;
  UndecimatedWavelet(Extent shape, const FilterBank& bank, Index levels)
      : WaveletFrame(shape.size(),
                     shape.size() * (1 + checked_levels(levels) * (shape.rows > 1 ? 3 : 1))),
        shape_(shape),
        details_(shape.rows > 1 ? 3 : 1),
        taps_(bank.taps()),
        filters_(std::sqrt(0.5) * bank.filters),
        lines_(2 * shape.cols),
        periodic_(4 * shape.cols),
        analysis_sources_(taps_),
        synthesis_sources_(2 * taps_) {
    for (auto& band : low_bands_) band.resize(levels > 1 ? shape.size() : 0);
    for (Index level = 0; level < levels; ++level) {
      Shifts& shifts = levels_.emplace_back();
      for (Index k = 0; k < taps_; ++k) {
        const Index shift = (Index{1} << level) * (taps_ / 2 - k);
        shifts.down.push_back(wrapped(shift, shape.rows));
        shifts.across.push_back(nearest_shift(shift, shape.cols));
        shifts.margin = std::max(shifts.margin, std::abs(shifts.across.back()));
      }
    }
  }

  struct Shifts {
    std::vector<Index> down, across;
    Index margin = 0;
  };

  [[nodiscard]] Index first_detail(Index level) const {
    return 1 + (length(levels_) - 1 - level) * details_;
  }
  [[nodiscard]] std::array<const double*, 2> both_filters() const {
    return {filters_.data(), filters_.data() + taps_};
  }
  /// Where row r starts, for r below twice the height.
  [[nodiscard]] Index row_at(Index r) const {
    return (r < shape_.rows ? r : r - shape_.rows) * shape_.cols;
  }

  void split_row(const Shifts& shifts, const double* in, double* low, double* high) {
    const double* row = copy_periodic(in, shape_.cols, shifts.margin, periodic_.data());
    for (Index k = 0; k < taps_; ++k) analysis_sources_[k] = row + shifts.across[k];
    weighted_sums<2>(analysis_sources_, both_filters(), {low, high}, shape_.cols);
  }

  void merge_row(const Shifts& shifts, const double* low, const double* high, double* out) {
    const Index span = shape_.cols;
    low = copy_periodic(low, span, shifts.margin, periodic_.data());
    high = copy_periodic(high, span, shifts.margin, &periodic_[2 * span]);
    for (Index k = 0; k < taps_; ++k) {
      synthesis_sources_[k] = low - shifts.across[k];
      synthesis_sources_[taps_ + k] = high - shifts.across[k];
    }
    weighted_sums<1>(synthesis_sources_, {filters_.data()}, {out}, span);
  }

  void merge_columns(const Shifts& shifts, Index r, const double* low, const double* high,
                     double* out) {
    for (Index k = 0; k < taps_; ++k) {
      const Index at = row_at(r + shape_.rows - shifts.down[k]);
      synthesis_sources_[k] = low + at, synthesis_sources_[taps_ + k] = high + at;
    }
    weighted_sums<1>(synthesis_sources_, {filters_.data()}, {out}, shape_.cols);
  }

  /// The energies of the low and the high atom of each level, on a circle of `size` samples.
  [[nodiscard]] std::vector<std::array<double, 2>> axis_energies(Index size) const {
    // An atom that does not reach round the circle has the same energy on any larger one.
    size = std::min(size, taps_ << length(levels_));
    std::vector<std::array<double, 2>> energies;
    Vector atom = Vector::Unit(size, 0), low(size), high(size);
    Buffer<double> periodic(3 * size);
    Sources sources(taps_);
    for (Index level = 0; level < length(levels_); ++level) {
      const double* row = copy_periodic(atom.data(), size, size, periodic.data());
      for (Index k = 0; k < taps_; ++k) sources[k] = row + (k << level) % size;
      weighted_sums<2>(sources, both_filters(), {low.data(), high.data()}, size);
      energies.push_back({dot(low, low), dot(high, high)});
      atom.swap(low);
    }
    return energies;
  }

  [[nodiscard]] Vector atom_energies() const override {
    const auto across = axis_energies(shape_.cols), down = axis_energies(shape_.rows);
    Vector energies(cols());
    const auto fill = [&](Index band, double energy) {
      std::fill_n(&energies[band * rows()], rows(), energy);
    };
    fill(0, across.back()[0] * down.back()[0]);
    for (Index level = 0; level < length(levels_); ++level) {
      const Index band = first_detail(level);
      fill(band + details_ / 2, down[level][0] * across[level][1]);
      if (details_ == 1) continue;
      fill(band, down[level][1] * across[level][0]);
      fill(band + 2, down[level][1] * across[level][1]);
    }
    return energies;
  }

  Extent shape_;
  Index details_, taps_;
  Vector filters_;
  std::vector<Shifts> levels_;
  Buffer<double> low_bands_[2], lines_, periodic_;
  Sources analysis_sources_, synthesis_sources_;
};

}  // namespace maxsparse::operators
