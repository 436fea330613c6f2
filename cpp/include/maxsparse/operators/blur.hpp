// Convolution of a signal or an image with a finite filter, y[i] = Σₖ h[k]·x[i − k + origin].
//
// x is first continued past its ends by the boundary rule. What remains is a plain sliding sum,
// taken directly, by one FFT or in segments, whichever is least work.
#pragma once

#include <cstdint>

#include "maxsparse/fft/overlap_save.hpp"
#include "maxsparse/operators/operator.hpp"
#include "maxsparse/simd/weighted_sum.hpp"

namespace maxsparse::operators {

/// "same" and "full" take x as zero outside. "full" keeps every output, so it has no origin.
enum class Mode : std::uint8_t { same, full, circular, reflect };

class Blur : public Operator {
 public:
  /// `taps` has the shape `extent`, in row-major order.
  Blur(const ConstVectorRef& taps, Extent extent, std::array<Index, 2> origin, Extent shape,
       Mode mode)
      : Blur(taps, Axis(shape.rows, extent.rows, origin[0], mode),
             Axis(shape.cols, extent.cols, origin[1], mode)) {}

  [[nodiscard]] Extent output_shape() const { return {down_.outputs, across_.outputs}; }

  void forward(const double* x, double* y) override {
    if (fft_) std::fill(canvas_.begin(), canvas_.end(), 0.0);
    for (Index r = 0; r < down_.extended(); ++r) {
      double* to = &canvas_[r * stride_];
      if (down_.source(r) < 0) {
        std::fill_n(to, across_.extended(), 0.0);
        continue;
      }
      const double* from = x + down_.source(r) * across_.inputs;
      std::copy_n(from, across_.inputs, to + across_.lead);
      for (const auto& [at, source] : across_.border) to[at] = source < 0 ? 0 : from[source];
    }
    if (fft_) filter_canvas(-1);
    for (Index r = 0; r < down_.outputs; ++r) {
      double* to = y + r * across_.outputs;
      if (fft_) std::copy_n(&canvas_[r * stride_], across_.outputs, to);
      if (!fft_) slide(flipped_, forward_segments_, r, across_.outputs, to);
    }
  }

  void adjoint(const double* y, double* x) override {
    std::fill(canvas_.begin(), canvas_.end(), 0.0);
    double* corner = &canvas_[fft_ ? 0 : (down_.taps - 1) * stride_ + across_.taps - 1];
    for (Index r = 0; r < down_.outputs; ++r) {
      std::copy_n(y + r * across_.outputs, across_.outputs, corner + r * stride_);
    }
    if (fft_) filter_canvas(1);
    std::fill_n(x, cols(), 0.0);
    for (Index r = 0; r < down_.extended(); ++r) {
      if (down_.source(r) < 0) continue;
      if (!fft_) slide(taps_, adjoint_segments_, r, across_.extended(), line_.data());
      const double* from = fft_ ? &canvas_[r * stride_] : line_.data();
      double* to = x + down_.source(r) * across_.inputs;
      combine(1, to, 1, from + across_.lead, to, across_.inputs);
      for (const auto& [at, source] : across_.border) {
        if (source >= 0) to[source] += from[at];
      }
    }
  }

  /// No block of a convolution exceeds the peak of |H|. On a grid of m frequencies, a trigonometric
  /// polynomial of degree d shows at least cos(πd/m) of its peak. A reflection can raise the norm.
  [[nodiscard]] std::optional<double> norm_bound() const override {
    if (down_.mode == Mode::reflect) return {};
    const double sum = taps_.cwiseAbs().sum();
    if (taps_.minCoeff() >= 0) return sum;
    const auto grid_for = [&](Index taps) {
      return taps == 1 ? 1 : fast_length((taps_.size() > 65536 ? 4 : 16) * taps, 16);
    };
    const Extent grid(grid_for(down_.taps), grid_for(across_.taps));
    RealFft fft(grid);
    const Vector response = spectrum_of(taps_, fft, grid, 1);
    const auto share = [](Index taps, Index points) {
      return std::cos(pi * static_cast<double>(taps - 1) / static_cast<double>(2 * points));
    };
    double peak = 0;
    for (Index k = 0; k < fft.bins(); ++k) {
      peak = std::max(peak, std::hypot(response[k], response[fft.bins() + k]));
    }
    return std::min(sum, peak / share(down_.taps, grid.rows) / share(across_.taps, grid.cols));
  }

  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    const Index size = lines == Lines::rows ? rows() : cols();
    if (down_.mode == Mode::reflect) return {};
    if (down_.mode == Mode::circular) {
      Vector period = Vector::Zero(size);
      for (Index k = 0; k < taps_.size(); ++k) {
        const Index r = k / across_.taps % down_.inputs, c = k % across_.taps % across_.inputs;
        period[r * across_.inputs + c] += taps_[k];
      }
      return Vector::Constant(size, dot(period, period));
    }
    // Sums of squares along a line are a convolution of ones with the squared taps.
    Blur squares(taps_.cwiseAbs2(), down_, across_);
    const Vector ones = Vector::Ones(std::max(rows(), cols()));
    Vector sums(size);
    if (lines == Lines::rows) squares.forward(ones.data(), sums.data());
    if (lines == Lines::columns) squares.adjoint(ones.data(), sums.data());
    return sums.cwiseMax(0);
  }

  [[nodiscard]] std::vector<Index> typical_columns() const override {
    return {down_.inputs / 2 * across_.inputs + across_.inputs / 2};
  }

 private:
  struct Axis {
    Axis(Index size, Index tap_count, Index origin, Mode rule)
        : inputs(size),
          outputs(rule == Mode::full ? size + tap_count - 1 : size),
          taps(tap_count),
          lead(tap_count - 1 - (rule == Mode::full ? 0 : origin)),
          mode(rule) {
      require(origin >= 0 && origin < taps, "origin must be in [0, ", taps - 1, "], got ", origin);
      for (Index at = 0; at < lead; ++at) border.emplace_back(at, source(at));
      for (Index at = lead + inputs; at < extended(); ++at) border.emplace_back(at, source(at));
    }

    [[nodiscard]] Index extended() const { return outputs + taps - 1; }

    /// The sample of x at a position of its continuation, or −1 for zero.
    [[nodiscard]] Index source(Index at) const {
      const Index n = at - lead;
      if (n >= 0 && n < inputs) return n;
      if (mode == Mode::circular) return wrapped(n, inputs);
      if (mode != Mode::reflect) return -1;
      const Index folded = wrapped(n, 2 * inputs);
      return std::min(folded, 2 * inputs - 1 - folded);
    }

    Index inputs, outputs, taps, lead;
    Mode mode;
    std::vector<std::pair<Index, Index>> border;
  };

  Blur(const ConstVectorRef& taps, const Axis& down, const Axis& across)
      : Operator(down.outputs * across.outputs, down.inputs * across.inputs),
        down_(down),
        across_(across),
        taps_(taps),
        flipped_(taps.reverse()) {
    require(taps.size() == down.taps * across.taps, "taps must have ", down.taps * across.taps,
            " values, got ", taps.size());
    require_finite("taps", taps);
    // Measured: the two transforms cost as much as this many taps, at any vector width.
    constexpr double taps_per_fft = 130;
    const Extent grid(down.extended() == 1 ? 1 : fast_length(down.extended(), 4),
                      fast_length(across.extended(), down.extended() == 1 ? 128 : 8));
    if (down.taps == 1 && OverlapSave::pays(across.taps, across.outputs)) {
      forward_segments_.emplace(flipped_), adjoint_segments_.emplace(taps_);
    }
    if (!forward_segments_ && static_cast<double>(taps.size()) * static_cast<double>(rows()) >
                                  taps_per_fft * static_cast<double>(grid.size())) {
      fft_ = std::make_unique<RealFft>(grid);
      stride_ = grid.cols;
      canvas_.resize(grid.size());
      response_ = spectrum_of(flipped_, *fft_, grid, 1 / static_cast<double>(grid.size()));
      spectrum_.resize(response_.size());
    } else {
      stride_ = across.extended() + across.taps - 1;
      canvas_.resize((down.extended() + down.taps - 1) * stride_);
      line_.resize(across.extended());
      sources_.resize(taps.size());
    }
  }

  Vector spectrum_of(const Vector& taps, RealFft& fft, Extent grid, double scale) const {
    Vector padded = Vector::Zero(grid.size()), spectrum(2 * fft.bins());
    for (Index r = 0; r < down_.taps; ++r) {
      std::copy_n(taps.data() + r * across_.taps, across_.taps, &padded[r * grid.cols]);
    }
    fft.analyse(padded.data(), spectrum.data(), scale);
    return spectrum;
  }

  /// Convolves with the flipped taps, or correlates with them if `sign` is −1.
  void filter_canvas(double sign) {
    interruption_point();
    double *re = spectrum_.data(), *im = re + fft_->bins();
    fft_->analyse(canvas_.data(), re, 1);
    SingleFft::multiply(re, im, response_.data(), fft_->bins(), re, im, sign);
    fft_->synthesise(re, canvas_.data(), 1);
  }

  void slide(const Vector& weights, std::optional<OverlapSave>& segments, Index row, Index count,
             double* out) {
    if (segments) return (*segments)(&canvas_[row * stride_], count, out);
    auto source = sources_.begin();
    for (Index r = row; r < row + down_.taps; ++r) {
      for (Index c = 0; c < across_.taps; ++c) *source++ = canvas_.data() + r * stride_ + c;
    }
    weighted_sums<1>(sources_, {weights.data()}, {out}, count);
  }

  Axis down_, across_;
  Vector taps_, flipped_, response_, spectrum_;
  Index stride_ = 0;
  Buffer<double> canvas_, line_;
  Sources sources_;
  std::unique_ptr<RealFft> fft_;
  std::optional<OverlapSave> forward_segments_, adjoint_segments_;
};

}  // namespace maxsparse::operators
