// y ≈ measurement·[frames]·x, and a y of which some samples may be missing.
#pragma once

#include "maxsparse/operators/algebra.hpp"
#include "maxsparse/operators/complex_forms.hpp"
#include "maxsparse/operators/select.hpp"
#include "maxsparse/solvers/general/matrix_lasso.hpp"

namespace maxsparse {

/// A pointer to an operator that the caller keeps alive.
inline OperatorPtr borrowed(Operator& A) { return {OperatorPtr(), &A}; }

/// The real operator A, made to act on complex signals too if those of `like` are complex.
inline OperatorPtr for_signals_of(const Operator& like, OperatorPtr A) {
  if (!like.output().is_complex) return A;
  return std::make_shared<operators::Unfolded>(std::move(A));
}

/// The coefficients of the frames follow each other in x, each frame's in its own layout.
struct Model {
  explicit Model(std::vector<OperatorPtr> own_frames, OperatorPtr own_measurement = nullptr)
      : frames(std::move(own_frames)), measurement(std::move(own_measurement)) {
    whole = frames.size() == 1 ? frames[0] : std::make_shared<operators::Hstack>(frames);
    if (measurement) whole = std::make_shared<operators::Product>(measurement, whole);
    operand(whole);
    lassos = lasso_workspace(*whole);
  }

  /// The signal of each frame, one after another.
  void synthesise(const Vector& x, Vector& signals) const {
    signals.resize(length(frames) * frames[0]->rows());
    const double* in = x.data();
    double* out = signals.data();
    for (const auto& frame : frames) {
      frame->forward(in, out);
      in += frame->cols(), out += frame->rows();
    }
  }

  std::vector<OperatorPtr> frames;
  OperatorPtr measurement;                 ///< Null if y is the signal itself.
  OperatorPtr whole;                       ///< What takes x to the fit.
  std::shared_ptr<LassoWorkspace> lassos;  ///< Null unless `whole` is an explicit matrix.
};

class Observed {
 public:
  /// With `omit_nan`, a sample with NaN in either part is a gap. A y that is all gaps counts as a
  /// dead channel, of zeros. The model must outlive this.
  Observed(const Model& own_model, const ConstVectorRef& data, bool omit_nan)
      : model(own_model), A(model.whole), y(data), count(A->output().count) {
    require(y.size() == A->rows(), "y must have ", A->rows(), " values, got ", y.size());
    if (omit_nan && y.hasNaN()) find_gaps();
    require_finite("y", y);
  }

  [[nodiscard]] bool has_gaps() const { return mask.size() > 0; }
  [[nodiscard]] double share() const {
    return static_cast<double>(count) / static_cast<double>(model.whole->output().count);
  }

  /// The values that A models.
  [[nodiscard]] Vector values() const {
    if (!has_gaps()) return y;
    Vector kept(A->rows());
    select_->forward(y.data(), kept.data());
    return kept;
  }

  /// y with NaN in its gaps.
  [[nodiscard]] Vector gapped() const {
    return has_gaps() ? Vector((mask.array() > 0).select(y, std::nan(""))) : y;
  }

  [[nodiscard]] double residual_norm(const Vector& fit) const {
    return has_gaps() ? (y - fit).cwiseProduct(mask).norm() : (y - fit).norm();
  }

  const Model& model;
  OperatorPtr A;  ///< The model's rows outside the gaps.
  Vector y;       ///< Zero in the gaps.
  Vector mask;    ///< Shaped like y: 0 in the gaps and 1 elsewhere. Empty if there are none.
  Index count;    ///< Of the samples outside the gaps.

 private:
  void find_gaps() {
    const Index samples = count, second_part = y.size() - samples;
    std::vector<Index> kept;
    mask.setOnes(y.size());
    for (Index n = 0; n < samples; ++n) {
      if (std::isnan(y[n]) || std::isnan(y[second_part + n])) {
        y[n] = y[second_part + n] = mask[n] = mask[second_part + n] = 0;
      } else {
        kept.push_back(n);
      }
    }
    if (kept.empty()) return mask.resize(0);
    count = length(kept);
    select_ = for_signals_of(*A, std::make_shared<operators::Select>(std::move(kept), samples));
    A = std::make_shared<operators::Product>(select_, A);
  }

  OperatorPtr select_;
};

}  // namespace maxsparse
