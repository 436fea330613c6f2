// The FFT of one complex signal, which has no batch to fill the lanes. With N = R·C the signal is a
// table of R rows: transform its columns, multiply by exp(−2πi·rc/N), and transform its rows. A
// length with no such table, a prime above all, goes through a chirp convolution that has one.
#pragma once

#include "maxsparse/fft/fft.hpp"

namespace maxsparse {

class SingleFft {
 public:
  explicit SingleFft(Index size)
      : size_(size),
        total_(size <= 64 || rows_for(size) >= 8 ? size : fast_length(2 * size - 1, 64)),
        columns_(rows_for(total_)),
        rows_(total_ / columns_.size()),
        stride_(ceil_div(rows_.size(), reg::width) * reg::width),
        middle_(ceil_div(columns_.size(), reg::width) * stride_),
        twiddles_(middle_.size()) {
    for (Index n = 0; n < length(twiddles_); ++n) {
      if (n % 16384 == 16383) interruption_point();
      double re[reg::width], im[reg::width];
      for (Index lane = 0; lane < reg::width; ++lane) {
        const Complex root = unit_root((n / stride_ * reg::width + lane) * (n % stride_), total_);
        re[lane] = root.real(), im[lane] = root.imag();
      }
      twiddles_[n] = {reg::load(re), reg::load(im)};
    }
    if (total_ == size) return;
    chirp_.resize(2 * size);
    filter_.assign(2 * total_, 0.0);
    padded_.resize(2 * total_);
    for (Index k = 0; k < size; ++k) {
      const Complex value = chirp(k, size);
      chirp_[k] = value.real(), chirp_[size + k] = value.imag();
      for (const Index at : {k, (total_ - k) % total_}) {
        filter_[at] = value.real() / static_cast<double>(total_);
        filter_[total_ + at] = -value.imag() / static_cast<double>(total_);
      }
    }
    by_table(filter_.data(), filter_.data() + total_);
  }

  [[nodiscard]] Index size() const { return size_; }

  /// In place. Swapping the arguments gives the sum with exp(+2πi·kn/N).
  void run(double* re, double* im) {
    if (total_ == size_) return by_table(re, im);
    double *first = padded_.data(), *second = first + total_;
    multiply(re, im, chirp_.data(), size_, first, second);
    std::fill(first + size_, second, 0.0);
    std::fill(second + size_, second + total_, 0.0);
    by_table(first, second);
    multiply(first, second, filter_.data(), total_, first, second);
    by_table(second, first);
    multiply(first, second, chirp_.data(), size_, re, im);
  }

  /// `factors` holds all real parts and then all imaginary parts; `sign` = −1 conjugates them.
  static void multiply(const double* re, const double* im, const double* factors, Index count,
                       double* out_re, double* out_im, double sign = 1) {
    reg::for_each(count, [=](auto at) {
      const ComplexLanes z =
          ComplexLanes{at(re), at(im)} * ComplexLanes{at(factors), sign * at(factors + count)};
      at.put(out_re, z.re), at.put(out_im, z.im);
    });
  }

 private:
  /// The divisor that leaves the fewest lanes empty, and of those the nearest to √size.
  static Index rows_for(Index size) {
    Index best = 1, least = std::numeric_limits<Index>::max();
    for (Index rows = 1; rows * rows <= size; ++rows) {
      if (size % rows != 0) continue;
      const Index cols = size / rows;
      const Index work =
          ceil_div(cols, reg::width) * rows + ceil_div(rows, reg::width) * cols + cols / 8;
      if (work <= least) best = rows, least = work;
    }
    return best;
  }

  void by_table(double* re, double* im) {
    const Index height = columns_.size(), span = rows_.size();
    for (Index c = 0; c < span; c += reg::width) {
      for (Index r = 0; r < height; ++r) {
        const Index at = r * span + c;
        columns_.input(r) = {reg::load(re + at, span - c), reg::load(im + at, span - c)};
      }
      columns_.run();
      for (Index r = 0; r < height; r += reg::width) {
        ComplexLanes* target = &middle_[r / reg::width * stride_ + c];
        transpose_lanes(
            height - r, [&](Index k) { return columns_.output(r + k); },
            [&](Index k, ComplexLanes z) { target[k] = z; });
      }
    }
    for (Index r = 0; r < height; r += reg::width) {
      const Index first = r / reg::width * stride_;
      for (Index c = 0; c < span; ++c) rows_.input(c) = middle_[first + c] * twiddles_[first + c];
      rows_.run();
      for (Index c = 0; c < span; ++c) {
        reg::store(rows_.output(c).re, re + c * height + r, height - r);
        reg::store(rows_.output(c).im, im + c * height + r, height - r);
      }
    }
  }

  Index size_, total_;
  Fft columns_, rows_;
  Index stride_;
  std::vector<ComplexLanes> middle_, twiddles_;
  Buffer<double> chirp_, filter_, padded_;
};

}  // namespace maxsparse
