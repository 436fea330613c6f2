// A Kernel with complex coefficients, and its blur y[n] = Σₖ h[k]·x[n − k + origin].
#pragma once

#include "maxsparse/fft/single_fft.hpp"
#include "maxsparse/operators/blur.hpp"
#include "maxsparse/operators/complex_forms.hpp"
#include "maxsparse/operators/kernel.hpp"

namespace maxsparse {

using ComplexVector = Eigen::VectorXcd;

class ComplexKernel {
 public:
  /// h is the impulse response of b(z)/a(z).
  ComplexKernel(const ComplexVector& b, const ComplexVector& a, Index origin = 0)
      : b_(b), a_(a), origin_(origin) {
    // The rules for emptiness, size and finiteness are those of a real kernel.
    const Kernel magnitudes(b.cwiseAbs(), a.head(std::min<Index>(a.size(), 1)).cwiseAbs());
    require_finite("kernel a", a.cwiseAbs());
    b_ /= a[0], a_ /= a[0];
    // With the conjugate coefficients ā, b/a = b·ā/(a·ā), whose denominator is real.
    const bool is_real = (a_.imag().array() == 0).all();
    const ComplexVector mirror = is_real ? ComplexVector::Ones(1) : a_.conjugate().eval();
    const Kernel poles(Vector::Ones(1), product(a_, mirror).real());
    taps_ = product(product(b_, mirror), poles.taps().cast<Complex>());
    require(origin >= 0 && origin < taps_.size(), "origin must be a tap's index in [0, ",
            taps_.size() - 1, "], got ", origin);
  }
  explicit ComplexKernel(const ComplexVector& taps, Index origin = 0)
      : ComplexKernel(taps, ComplexVector::Ones(1), origin) {}

  /// The same response, with its origin on the tap of largest magnitude.
  [[nodiscard]] ComplexKernel centred_on_peak() const {
    ComplexKernel centred = *this;
    taps_.cwiseAbs2().maxCoeff(&centred.origin_);
    return centred;
  }

  /// The coefficients, scaled so that a[0] = 1.
  [[nodiscard]] const ComplexVector& b() const { return b_; }
  [[nodiscard]] const ComplexVector& a() const { return a_; }
  /// h. A recursive response is cut where the rest is below rounding.
  [[nodiscard]] const ComplexVector& taps() const { return taps_; }
  [[nodiscard]] Index origin() const { return origin_; }

 private:
  /// Of two polynomials.
  static ComplexVector product(const ComplexVector& p, const ComplexVector& q) {
    ComplexVector sum = ComplexVector::Zero(p.size() + q.size() - 1);
    for (Index i = 0; i < p.size(); ++i) {
      if (q.size() > 4096) interruption_point();
      for (Index j = 0; j < q.size(); ++j) sum[i + j] += p[i] * q[j];
    }
    return sum;
  }

  ComplexVector b_, a_, taps_;
  Index origin_;
};

namespace operators {

/// With x zero outside. It runs by FFTs of overlapping segments, or of the whole if that is short.
class ComplexBlur : public Operator {
 public:
  ComplexBlur(const ComplexVector& taps, Index outputs, Index inputs, Index origin)
      : Operator({outputs, true}, {{inputs, true}}),
        taps_(taps.head(std::min(taps.size(), outputs + origin))),  // The rest reach no output.
        origin_(origin),
        fft_(fast_length(std::min(std::max(outputs, inputs) + taps_.size() - 1,
                                  std::max(shortest_segment, segment_per_tap * taps_.size())),
                         64)),
        response_(Vector::Zero(2 * fft_.size())),
        segment_(response_.size()) {
    const Index size = fft_.size();
    response_.head(taps_.size()) = taps_.real() / static_cast<double>(size);
    response_.segment(size, taps_.size()) = taps_.imag() / static_cast<double>(size);
    fft_.run(response_.data(), &response_[size]);
  }

  void forward(const double* x, double* y) override {
    filter(x, stored(), y, output().count, origin_ - (taps_.size() - 1), 1);
  }
  void adjoint(const double* y, double* x) override {
    filter(y, output().count, x, stored(), -origin_, -1);
  }

  /// One segment is a circulant that holds H. Otherwise its grid of m frequencies shows at least
  /// cos(πd/2m) of the peak of a polynomial of degree d.
  [[nodiscard]] std::optional<double> norm_bound() const override {
    const Index size = fft_.size();
    const auto points = static_cast<double>(size), degree = static_cast<double>(taps_.size() - 1);
    double peak = 0;
    for (Index k = 0; k < size; ++k) {
      peak = std::max(peak, std::norm(Complex(response_[k], response_[size + k])));
    }
    const bool is_whole = hop() >= std::max(output().count, stored());
    return points * std::sqrt(peak) / (is_whole ? 1 : std::cos(pi * degree / (2 * points)));
  }

  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    if (lines == Lines::rows) return {};
    const Index taps = taps_.size();
    Vector before = Vector::Zero(taps + 1), energies(stored());
    for (Index k = 0; k < taps; ++k) before[k + 1] = before[k] + std::norm(taps_[k]);
    for (Index j = 0; j < stored(); ++j) {
      energies[j] = before[std::clamp<Index>(output().count + origin_ - j, 0, taps)] -
                    before[std::clamp<Index>(origin_ - j, 0, taps)];
    }
    return energies;
  }

  [[nodiscard]] std::vector<Index> typical_columns() const override {
    return {std::clamp<Index>(origin_ + (output().count - taps_.size()) / 2, 0, stored() - 1)};
  }

 private:
  /// A segment loses an eighth of its outputs at most, and stays in the cache.
  static constexpr Index segment_per_tap = 8, shortest_segment = 2048;

  [[nodiscard]] Index hop() const { return fft_.size() - taps_.size() + 1; }

  /// Output n reads the inputs from n + lead on. A `sign` of −1 correlates instead of convolving.
  void filter(const double* in, Index inputs, double* out, Index outputs, Index lead, double sign) {
    const Index size = fft_.size(), wrapped_around = sign > 0 ? taps_.size() - 1 : 0;
    double *re = segment_.data(), *im = re + size;
    for (Index first = 0; first < outputs; first += hop()) {
      interruption_point();
      const Index start = first + lead, begin = std::clamp<Index>(start, 0, inputs);
      const Index end = std::clamp(start + size, begin, inputs);
      segment_.setZero();
      for (Index part = 0; part < 2 && begin < end; ++part) {
        std::copy_n(in + part * inputs + begin, end - begin, re + part * size + (begin - start));
      }
      fft_.run(re, im);
      SingleFft::multiply(re, im, response_.data(), size, re, im, sign);
      fft_.run(im, re);
      const Index count = std::min(hop(), outputs - first);
      std::copy_n(re + wrapped_around, count, out + first);
      std::copy_n(im + wrapped_around, count, out + outputs + first);
    }
  }

  ComplexVector taps_;
  Index origin_;
  SingleFft fft_;
  Vector response_, segment_;
};

inline OperatorPtr convolution(const ComplexKernel& kernel, Index n, Mode mode = Mode::same) {
  const ComplexVector& taps = kernel.taps();
  if (mode == Mode::same) return std::make_shared<ComplexBlur>(taps, n, n, kernel.origin());
  if (mode == Mode::full) return std::make_shared<ComplexBlur>(taps, n + taps.size() - 1, n, 0);
  const auto blur = [&](const Vector& part) {
    return std::make_shared<Blur>(part, Extent(part.size()),
                                  std::array<Index, 2>{0, kernel.origin()}, Extent(n), mode);
  };
  return std::make_shared<ComplexPair>(blur(taps.real()), blur(taps.imag()));
}

}  // namespace operators

}  // namespace maxsparse
