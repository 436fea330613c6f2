// Total variation behind a blur, with nothing assumed of the scene beyond the border:
//
//   minimise ½‖y − M(h ∗ x)‖² + λ·TV(x),
//
// where x is a periodic canvas larger than y, and M keeps the pixels that were seen. With u = h ∗ x
// and v = Dx split off, each step of ADMM is diagonal in pixels or in frequencies: Almeida and
// Figueiredo, "Deconvolving images with unknown boundaries using the alternating direction method
// of multipliers". Each split is held as one array, the sum of its value and its multiplier.
#pragma once

#include "maxsparse/fft/real_fft.hpp"

namespace maxsparse::variation {

class PeriodicBlur {
 public:
  /// The image lies at (top, left) of the canvas. `taps` is centred as in `scipy.signal.convolve`.
  PeriodicBlur(const Vector& taps, Extent extent, Extent image)
      : shape(image),
        canvas(side_for(image.rows, extent.rows), side_for(image.cols, extent.cols)),
        top((canvas.rows - image.rows) / 2),
        left((canvas.cols - image.cols) / 2),
        fft_(canvas),
        field_(Vector::Zero(canvas.size())) {
    const Index bins = fft_.bins();
    for (Vector* v : {&response_, &spectrum_, &other_}) v->resize(2 * bins);
    for (Index k = 0; k < taps.size(); ++k) {
      const Index r = wrapped(k / extent.cols - (extent.rows - 1) / 2, canvas.rows);
      field_[r * canvas.cols + wrapped(k % extent.cols - (extent.cols - 1) / 2, canvas.cols)] =
          taps[k];
    }
    fft_.analyse(field_.data(), response_.data(), 1);
    const Vector down = second_difference(canvas.rows), across = second_difference(canvas.cols);
    power.resize(bins), laplacian_.resize(bins), places.resize(bins), inverse_.resize(bins);
    for (Index k = 0; k < bins; ++k) {
      places[k] = fft_.place(k);
      const Index at = std::max<Index>(places[k].index, 1);  // Padding must not divide by zero.
      power[k] = response_[k] * response_[k] + response_[bins + k] * response_[bins + k];
      laplacian_[k] = places[k].index == 0 ? 0 : down[at / canvas.cols] + across[at % canvas.cols];
    }
  }

  struct Weights {
    double lam;
    double data, slopes;  ///< Of the two splits in the augmented Lagrangian.
  };

  /// x is the canvas after that many steps from y, continued by its edges.
  void solve(const Vector& y, Weights weights, Index steps, Vector& x) {
    constexpr double relaxation = 1.7;  // Below 2 it converges, and about this much faster.
    const Index bins = fft_.bins(), size = canvas.size();
    x.resize(size), pull_.resize(size), line_.resize(canvas.cols + 1);
    for (Index r = 0; r < canvas.rows; ++r) {
      const double* row = y.data() + std::clamp<Index>(r - top, 0, shape.rows - 1) * shape.cols;
      double* to = std::copy_n(row, shape.cols, std::fill_n(&x[r * canvas.cols], left, row[0]));
      std::fill_n(to, canvas.cols - left - shape.cols, row[shape.cols - 1]);
    }
    field_ = x;
    for (Vector* v : {&fitted_, &down_, &across_}) v->setZero(size);
    for (Index k = 0; k < bins; ++k) {
      inverse_[k] = 1 / (weights.data * power[k] + weights.slopes * laplacian_[k]);
    }
    for (Index step = 0; step < steps; ++step) {
      interruption_point();
      split_data(y, weights.data, step == 0 ? 1 : relaxation, relaxation);
      split_slopes(x, weights.lam / weights.slopes, step == 0 ? 1 : relaxation, relaxation);
      fft_.analyse(field_.data(), spectrum_.data(), weights.data);
      fft_.analyse(pull_.data(), other_.data(), weights.slopes);
      blur_spectrum(-1);
      combine(1, spectrum_, 1, other_, spectrum_);
      scale_spectrum();
      synthesise(x);
      blur_spectrum(1);
      synthesise(field_);
    }
  }

  /// x moves by the regularised inverse of the blur, H̄/(|H|² + damping), of what it leaves of y.
  void refit(const Vector& y, double damping, Vector& x) {
    fft_.analyse(x.data(), spectrum_.data(), 1);
    blur_spectrum(1);
    synthesise(field_);
    pull_.setZero(canvas.size());
    for (Index r = 0; r < shape.rows; ++r) {
      combine(1, y.data() + r * shape.cols, -1, &field_[seen(r)], &pull_[seen(r)], shape.cols);
    }
    fft_.analyse(pull_.data(), spectrum_.data(), 1);
    blur_spectrum(-1);
    for (Index k = 0; k < power.size(); ++k) inverse_[k] = 1 / (power[k] + damping);
    scale_spectrum();
    synthesise(field_);
    combine(1, x, 1, field_, x);
  }

  /// Where a row of the image begins in the canvas.
  [[nodiscard]] Index seen(Index row) const { return (top + row) * canvas.cols + left; }

  const Extent shape, canvas;
  const Index top, left;
  Vector power;               ///< |H|² of each stored frequency.
  std::vector<Place> places;  ///< Which frequency that is.

 private:
  /// Opposite borders stay a few pixels apart, so that neither pulls at the other.
  static Index side_for(Index pixels, Index taps) { return fast_length(pixels + taps + 3, 4); }

  static Vector second_difference(Index size) {
    Vector response(size);
    for (Index k = 0; k < size; ++k) response[k] = 2 - 2 * unit_root(k, size).real();
    return response;
  }

  /// `field_` holds h ∗ x, and then u less its multiplier. The sum takes `share` of the former,
  /// and gives up in advance what the next step's relaxation will ask of u.
  void split_data(const Vector& y, double weight, double share, double relaxation) {
    combine(1, fitted_, share, field_, field_);
    combine(1 - relaxation, field_, 0, field_, fitted_);
    for (Index r = 0; r < shape.rows; ++r) {
      double *sum = &field_[seen(r)], *kept = &fitted_[seen(r)];
      const double *data = y.data() + r * shape.cols, stiffness = 1 / (1 + weight);
      for (Index c = 0; c < shape.cols; ++c) {
        const double multiplier = (sum[c] - data[c]) * stiffness;
        kept[c] += relaxation * multiplier, sum[c] -= 2 * multiplier;
      }
    }
  }

  /// The same for the slopes of x. `pull_` becomes Dᵀ of v less its multiplier.
  void split_slopes(const Vector& x, double radius, double share, double relaxation) {
    const Index width = canvas.cols;
    double* line = line_.data();
    pull_.setZero();
    for (Index at = 0; at < canvas.size(); at += width) {
      const Index next = at + width == canvas.size() ? 0 : at + width;
      const double *row = x.data() + at, *below = x.data() + next;
      double *down = &down_[at], *across = &across_[at], *own = &pull_[at], *lower = &pull_[next];
      *std::copy_n(row + 1, width - 1, line + 1) = row[0];
      reg::for_each(width, [=, limit = reg::splat(radius)](auto in) {
        const reg::Real a = in(down) + share * (in(below) - in(row));
        const reg::Real b = in(across) + share * (in(line + 1) - in(row));
        const reg::Real inside = limit / reg::max(reg::sqrt(a * a + b * b), limit);
        const reg::Real kept = 1 - relaxation + relaxation * inside, mirror = 1.0 - 2.0 * inside;
        in.put(down, a * kept), in.put(across, b * kept), in.put(line + 1, b * mirror);
        in.put(own, in(own) - (a + b) * mirror), in.put(lower, in(lower) + a * mirror);
      });
      line[0] = line[width];
      combine(1, own, 1, line, own, width);
    }
  }

  /// Times H, or its conjugate if `sign` is −1.
  void blur_spectrum(double sign) {
    double *re = spectrum_.data(), *im = re + fft_.bins();
    SingleFft::multiply(re, im, response_.data(), fft_.bins(), re, im, sign);
  }
  void scale_spectrum() {
    for (double* part : {spectrum_.data(), spectrum_.data() + fft_.bins()}) {
      for (Index k = 0; k < inverse_.size(); ++k) part[k] *= inverse_[k];
    }
  }
  void synthesise(Vector& out) {
    fft_.synthesise(spectrum_.data(), out.data(), 1 / static_cast<double>(canvas.size()));
  }

  RealFft fft_;
  Vector field_, pull_, line_, fitted_, down_, across_;
  Vector response_, spectrum_, other_, laplacian_, inverse_;
};

}  // namespace maxsparse::variation
