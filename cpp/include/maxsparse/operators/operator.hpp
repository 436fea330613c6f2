// The one interface behind which the general solvers see a matrix A.
//
// Every vector is an array of doubles. A complex one holds all its real parts and then all its
// imaginary parts, so each solver is compiled once and magnitudes need no shuffles.
//
// A real signal has Fourier coefficients in conjugate pairs. A *folded* operator stores one of each
// pair, which then counts twice in every inner product and penalty. That is the same problem, at
// half the work.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "maxsparse/fft/real_fft.hpp"

namespace maxsparse {

/// A run of coefficients that are all real or all complex.
struct Segment {
  Index count;
  bool is_complex = false;

  [[nodiscard]] Index doubles() const { return is_complex ? 2 * count : count; }
};

/// Whether two vectors have their real and imaginary parts in the same places. Real segments can be
/// joined freely; complex ones cannot, as each has its own imaginary half.
inline bool same_layout(const std::vector<Segment>& a, const std::vector<Segment>& b) {
  const auto edges = [](const std::vector<Segment>& segments) {
    std::vector<Index> all;
    Index end = 0;
    for (const Segment& segment : segments) {
      if (segment.is_complex) all.push_back(end), all.push_back(segment.count);
      end += segment.doubles();
    }
    all.push_back(end);
    return all;
  };
  return edges(a) == edges(b);
}

enum class Lines : bool { columns, rows };

/// An operator holds scratch space, so each thread needs its own. To add one, derive from this and
/// write forward() and adjoint(); the rest only makes it faster.
class Operator {
 public:
  /// A real matrix.
  Operator(Index rows, Index cols) : Operator(Segment{rows}, {Segment{cols}}) {}
  /// `unfolded` is the length of the full vector of coefficients, if the operator is folded.
  Operator(Segment output, std::vector<Segment> input, std::optional<Index> unfolded = {})
      : output_(output), input_(std::move(input)), is_folded_(unfolded.has_value()) {
    for (const Segment& segment : input_) {
      require(segment.count >= 0, "A must have rows and columns, got ", rows(), " by ",
              segment.count);
      cols_ += segment.doubles(), stored_ += segment.count;
    }
    unfolded_ = unfolded.value_or(stored_);
    require(rows() > 0 && cols_ > 0, "A must have rows and columns, got ", rows(), " by ", cols_);
  }
  virtual ~Operator() = default;
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;

  /// y = A·x, from cols() doubles to rows(). The arrays do not overlap.
  virtual void forward(const double* x, double* y) = 0;
  /// x = Aᴴ·y
  virtual void adjoint(const double* y, double* x) = 0;

  /// An upper bound on the spectral norm, where the structure gives a close one.
  [[nodiscard]] virtual std::optional<double> norm_bound() const { return {}; }
  /// One for each stored coefficient, or each output, where the structure gives them. Else empty.
  [[nodiscard]] virtual Vector squared_norms(Lines /*lines*/) const { return {}; }
  /// Stored coefficients whose columns of AᴴA stand for all others, up to shifts and phases.
  [[nodiscard]] virtual std::vector<Index> typical_columns() const { return {}; }
  /// The places in the full vector of `count` stored coefficients, all in one segment.
  virtual void places(Index first, Index count, Place* out) const {
    for (Index n = 0; n < count; ++n) out[n] = {first + n, -1};
  }

  [[nodiscard]] Index rows() const { return output_.doubles(); }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Segment output() const { return output_; }
  [[nodiscard]] const std::vector<Segment>& input() const { return input_; }
  [[nodiscard]] Index stored() const { return stored_; }
  [[nodiscard]] Index unfolded() const { return unfolded_; }
  [[nodiscard]] bool is_folded() const { return is_folded_; }
  [[nodiscard]] bool is_real() const { return cols_ == stored_ && !output_.is_complex; }
  /// The last argument of the constructor, for an operator with the same coefficients.
  [[nodiscard]] std::optional<Index> folding() const {
    return is_folded_ ? std::optional(unfolded_) : std::nullopt;
  }

 private:
  Segment output_;
  std::vector<Segment> input_;
  bool is_folded_;
  Index cols_ = 0, stored_ = 0, unfolded_ = 0;
};

using OperatorPtr = std::shared_ptr<Operator>;

/// The operator behind a pointer that a caller gave.
inline const Operator& operand(const OperatorPtr& A) {
  require(A != nullptr, "an operator must not be null");
  return *A;
}

/// An operator with A·Aᴴ = I.
class Frame : public Operator {
 public:
  using Operator::Operator;

  [[nodiscard]] std::optional<double> norm_bound() const final { return 1; }
  [[nodiscard]] Vector squared_norms(Lines lines) const final {
    return lines == Lines::rows ? Vector::Ones(rows()) : atom_energies();
  }

 private:
  /// The squared norms of the columns. They are one in an orthonormal basis.
  [[nodiscard]] virtual Vector atom_energies() const { return Vector::Ones(stored()); }
};

}  // namespace maxsparse
