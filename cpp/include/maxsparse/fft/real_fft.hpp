// The FFT of one real signal or image. Half the spectrum mirrors the other half, so about half is
// computed and stored: all real parts, then all imaginary parts, in the order that place() gives.
#pragma once

#include <memory>

#include "maxsparse/core/errors.hpp"
#include "maxsparse/fft/single_fft.hpp"

namespace maxsparse {

/// The extent of an image in row-major order. A signal is one row.
struct Extent {
  Index rows, cols;

  Extent(Index length) : Extent(1, length) {}
  Extent(Index height, Index width) : rows(height), cols(width) {
    require(rows > 0 && cols > 0, "shape must be positive, got ", rows, " by ", cols);
    // Far beyond any memory, and far enough below 2⁶³ that no size derived from it overflows.
    require(static_cast<double>(rows) * static_cast<double>(cols) <= 0x1p48,
            "shape must have at most 2^48 elements, got ", rows, " by ", cols);
  }
  [[nodiscard]] Index size() const { return rows * cols; }
};

/// Where a stored coefficient belongs in the full vector, and where its conjugate does, unless that
/// is stored too. −1 is nowhere: a coefficient without an index is padding, and stays zero.
struct Place {
  Index index = -1, mirror = -1;
};

class RealFft {
 public:
  explicit RealFft(Extent shape) : shape_(shape.cols == 1 ? Extent(shape.rows) : shape) {
    const Index size = shape_.cols;
    if (shape_.rows > 1) {
      columns_ = std::make_unique<Fft>(shape_.rows);
      rows_ = std::make_unique<Fft>(size);
      bins_ = ceil_div(shape_.rows / 2 + 1, reg::width) * reg::width * size;
      return;
    }
    bins_ = size / 2 + 1;
    single_ = std::make_unique<SingleFft>(size % 2 == 0 ? size / 2 : size);
    packed_.resize(2 * single_->size() + 2);
    if (size % 2 != 0) return;
    roots_.resize(2 * bins_);
    for (Index k = 0; k < bins_; ++k) {
      const Complex root = unit_root(k, size);
      roots_[k] = root.real(), roots_[bins_ + k] = root.imag();
    }
  }

  /// The number of complex values stored.
  [[nodiscard]] Index bins() const { return bins_; }

  [[nodiscard]] Place place(Index bin) const {
    const auto [rows, cols] = shape_;
    if (rows == 1) return {bin, bin == 0 || 2 * bin == cols ? -1 : cols - bin};
    const Index col = bin / reg::width % cols;
    const Index row = bin / (reg::width * cols) * reg::width + bin % reg::width;
    if (2 * row > rows) return {};
    const bool is_whole_row = row == 0 || 2 * row == rows;
    return {row * cols + col, is_whole_row ? -1 : (rows - row) * cols + (cols - col) % cols};
  }

  /// Xₖ = scale·Σₙ xₙ·exp(−2πi·kn/N)
  void analyse(const double* signal, double* spectrum, double scale) {
    if (shape_.rows > 1) return analyse_image(signal, spectrum, scale);
    const Index count = single_->size();
    double *re = packed_.data(), *im = re + count + 1;
    if (count == shape_.cols) {
      for (Index n = 0; n < count; ++n) re[n] = scale * signal[n], im[n] = 0;
      single_->run(re, im);
      std::copy_n(re, bins_, spectrum);
      std::copy_n(im, bins_, spectrum + bins_);
      spectrum[bins_] = 0;
      return;
    }
    for (Index n = 0; n < count; ++n) re[n] = signal[2 * n], im[n] = signal[2 * n + 1];
    single_->run(re, im);
    re[count] = re[0], im[count] = im[0];
    untangle(re, im, scale / 2, 1, spectrum, spectrum + bins_);
    spectrum[bins_] = spectrum[2 * bins_ - 1] = 0;
  }

  /// xₙ = scale·Re Σₖ Xₖ·exp(+2πi·kn/N), over the stored bins and their mirrors.
  void synthesise(const double* spectrum, double* signal, double scale) {
    if (shape_.rows > 1) return synthesise_image(spectrum, signal, scale);
    const Index count = single_->size();
    double *re = packed_.data(), *im = re + count + 1;
    if (count == shape_.cols) {
      for (Index k = 0; k < bins_; ++k) re[k] = spectrum[k], im[k] = spectrum[bins_ + k];
      for (Index k = bins_; k < count; ++k) re[k] = im[k] = 0;
      re[0] /= 2;
      single_->run(im, re);
      for (Index n = 0; n < count; ++n) signal[n] = 2 * scale * re[n];
      return;
    }
    untangle(spectrum, spectrum + bins_, scale, -1, re, im);
    re[0] = scale * (spectrum[0] + spectrum[count]);
    im[0] = scale * (spectrum[0] - spectrum[count]);
    single_->run(im, re);
    for (Index n = 0; n < count; ++n) signal[2 * n] = re[n], signal[2 * n + 1] = im[n];
  }

 private:
  /// With the even samples as real parts and the odd ones as imaginary parts, and M = conj Z[N/2 −
  /// k], 2Xₖ = (Z + M) − i·exp(−2πi·k/N)·(Z − M). Conjugating that factor inverts the step.
  void untangle(const double* __restrict re, const double* __restrict im, double scale,
                double direction, double* __restrict out_re, double* __restrict out_im) const {
    const Index count = bins_ - 1;
    const double *cosine = roots_.data(), *sine = cosine + bins_;
    for (Index k = 0; k <= count; ++k) {
      const double a = re[k] - re[count - k], b = im[k] + im[count - k], c = direction * cosine[k];
      out_re[k] = scale * (re[k] + re[count - k] + sine[k] * a + c * b);
      out_im[k] = scale * (im[k] - im[count - k] + sine[k] * b - c * a);
    }
  }

  /// Columns go two to a complex transform. Their half spectra are turned, so that lanes then run
  /// across rows.
  void analyse_image(const double* image, double* spectrum, double scale) {
    constexpr Index w = reg::width;
    const Index rows = shape_.rows, cols = shape_.cols, half = rows / 2 + 1;
    double *re = spectrum, *im = spectrum + bins_;
    for (Index c = 0; c < cols; c += 2 * w) {
      for (Index r = 0; r < rows; ++r) {
        const double* from = image + r * cols + c;
        columns_->input(r) = {reg::load(from, cols - c), reg::load(from + w, cols - c - w)};
      }
      columns_->run();
      for (Index r = 0; r < half; r += w) {
        ComplexLanes pairs[2][w];
        for (Index k = 0; k < w; ++k) {
          columns_->real_outputs(std::min(r + k, half - 1), pairs[0][k], pairs[1][k]);
        }
        for (Index part = 0; part < 2; ++part) {
          transpose_lanes(
              half - r, [&](Index k) { return pairs[part][k]; },
              [&](Index k, ComplexLanes z) {
                const Index col = c + part * w + k, at = r * cols + col * w;
                if (col < cols) reg::store(z.re, re + at), reg::store(z.im, im + at);
              });
        }
      }
    }
    for (Index r = 0; r < half; r += w, re += w * cols, im += w * cols) {
      for (Index c = 0; c < cols; ++c) {
        rows_->input(c) = {reg::load(re + c * w), reg::load(im + c * w)};
      }
      rows_->run();
      for (Index c = 0; c < cols; ++c) {
        const ComplexLanes z = rows_->output(c) * (scale / 2);
        reg::store(z.re, re + c * w), reg::store(z.im, im + c * w);
      }
    }
  }

  void synthesise_image(const double* spectrum, double* image, double scale) {
    constexpr Index w = reg::width;
    const Index rows = shape_.rows, cols = shape_.cols, half = rows / 2 + 1;
    middle_.resize(bins_ / w);
    for (Index r = 0; r < half; r += w) {
      const double *re = spectrum + r * cols, *im = re + bins_;
      for (Index c = 0; c < cols; ++c) {
        rows_->input(c) = {reg::load(im + c * w), reg::load(re + c * w)};
      }
      rows_->run();
      for (Index c = 0; c < cols; ++c)
        middle_[r / w * cols + c] = swapped(rows_->output(c)) * scale;
    }
    for (Index c = 0; c < cols; c += 2 * w) {
      for (Index r = 0; r < half; r += w) {
        ComplexLanes pairs[2][w];
        for (Index part = 0; part < 2; ++part) {
          const Index col = c + part * w;
          transpose_lanes(
              cols - col, [&](Index k) { return middle_[r / w * cols + col + k]; },
              [&](Index k, ComplexLanes z) { pairs[part][k] = z; });
        }
        for (Index k = 0; k < w && r + k < half; ++k) {
          columns_->set_real_bins(r + k, pairs[0][k], pairs[1][k]);
        }
      }
      columns_->run();
      for (Index r = 0; r < rows; ++r) {
        double* to = image + r * cols + c;
        reg::store(columns_->output(r).re, to, cols - c);
        reg::store(columns_->output(r).im, to + w, cols - c - w);
      }
    }
  }

  Extent shape_;
  Index bins_;
  std::unique_ptr<SingleFft> single_;
  Buffer<double> packed_, roots_;
  std::unique_ptr<Fft> columns_, rows_;
  std::vector<ComplexLanes> middle_;
};

}  // namespace maxsparse
