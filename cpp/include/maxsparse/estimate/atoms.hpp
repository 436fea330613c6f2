// What the rules for λ and σ need to know of an operator's columns. Each vector here has one value
// for each coefficient of the full vector.
#pragma once

#include "maxsparse/operators/biorthogonal_wavelet.hpp"
#include "maxsparse/operators/norms.hpp"
#include "maxsparse/penalties/elementwise.hpp"
#include "maxsparse/problem/model.hpp"

namespace maxsparse {

inline Eigen::Map<const Vector> values_of(const Parameter& values) {
  return {values.stream().data, values.size()};
}

/// A zero stays zero, even under an infinite factor.
inline Parameter scaled(double factor, const Parameter& values) {
  const auto scale = [factor](double value) { return value == 0 ? 0 : factor * value; };
  if (!values.stream().varies) return scale(values.stream()[0]);
  return values_of(values).unaryExpr(scale);
}

/// One number, if the values differ only by rounding.
inline Parameter uniform_if_equal(const Vector& values) {
  const double top = values.maxCoeff();
  return top - values.minCoeff() <= 1e-12 * top ? Parameter(top) : Parameter(values);
}

inline Vector column_norms(Operator& A) {
  if (const auto* wavelet = operators::as_biorthogonal(A))
    return wavelet->band_energies().cwiseSqrt();
  Operator& own = operators::underlying(A);
  return Coordinates(own).spread(column_energies(own)).cwiseSqrt();
}

inline double typical_norm(const Vector& norms) {
  return norms.norm() / std::sqrt(static_cast<double>(norms.size()));
}

/// Empty unless A is a wavelet frame.
inline std::vector<std::int8_t> bands_of(Operator& A) {
  if (const auto* wavelet = operators::as_biorthogonal(A)) return wavelet->bands();
  const auto* frame = dynamic_cast<const operators::WaveletFrame*>(&operators::underlying(A));
  return frame != nullptr ? frame->bands() : std::vector<std::int8_t>();
}

/// `weights`, with zeros in each wavelet's coarse band, which holds the signal's trend and is not
/// sparse.
inline Vector without_coarse_bands(Operator& A, Vector weights) {
  const std::vector<std::int8_t> bands = bands_of(A);
  for (Index n = 0; n < length(bands); ++n) weights[n] = bands[n] > 0 ? weights[n] : 0;
  if (const auto* stack = dynamic_cast<const operators::Hstack*>(&operators::underlying(A))) {
    Index first = 0;
    for (const OperatorPtr& part : stack->parts()) {
      auto own = weights.segment(first, part->unfolded());
      own = without_coarse_bands(*part, own);
      first += own.size();
    }
  }
  return weights;
}

/// |c|, for coefficients as A stores them.
inline Vector magnitudes_of(const Operator& A, const Vector& c) {
  Vector sizes(A.stored());
  const Coordinates coordinates(A);
  for (const Block& block : coordinates.blocks()) {
    magnitudes(&c[block.re], imaginary(c, block), block.count, &sizes[block.first]);
  }
  return coordinates.spread(sizes);
}

/// |Aᴴy|
inline Vector analysis_magnitudes(Operator& A, const Vector& y) {
  Vector c(A.cols());
  A.adjoint(y.data(), c.data());
  return magnitudes_of(A, c);
}

/// |Aᴴy| over the column norms, so that noise has the deviation σ.
struct StandardMagnitudes {
  StandardMagnitudes(Operator& A, const Vector& norms, const Vector& y)
      : values(analysis_magnitudes(A, y)) {
    for (Index n = 0; n < values.size(); ++n) values[n] /= norms[n] > 0 ? norms[n] : 1;
    const Operator& own = operators::underlying(A);
    is_complex = own.cols() > own.stored() || !y.tail(A.rows() - A.output().count).isZero(0);
  }

  Vector values;
  bool is_complex = false;  ///< Whether they are those of complex numbers.
};

/// The multiple of `weights` from which L1 gives zero.
inline double largest_lam(const Observed& data, const Parameter& weights) {
  const Vector pull = analysis_magnitudes(*data.model.whole, data.y);
  const Stream weight = weights.stream("lam", pull.size());
  double top = 0;
  for (Index n = 0; n < pull.size(); ++n)
    top = std::max(top, weight[n] > 0 ? pull[n] / weight[n] : 0);
  return top;
}

/// Of the full vector.
inline double count_non_zeros(const Operator& A, const Vector& x) {
  const Coordinates coordinates(A);
  double count = 0;
  for (const Block& block : coordinates.blocks()) {
    for (Index n = 0; n < block.count; ++n) {
      const bool is_used = x[block.re + n] != 0 || (block.is_complex() && x[block.im + n] != 0);
      count += is_used ? coordinates.multiplicity(block)[n] : 0;
    }
  }
  return count;
}

}  // namespace maxsparse
