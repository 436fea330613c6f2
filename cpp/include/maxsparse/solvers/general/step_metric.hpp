// The lengths of proximal steps. One length for all coefficients is as short as the strongest
// column demands, so those of weak columns hardly move. Where that holds a run up, coefficient n
// steps by wₙ/‖A·√w‖² instead, with wₙ in proportion to 1/‖Aₙ‖². That is the plain iteration on
// columns of equal norms, but x, the cost and the optimality keep their units.
#pragma once

#include "maxsparse/solvers/general/data_term.hpp"
#include "maxsparse/solvers/general/proximal_step.hpp"

namespace maxsparse {

class StepMetric {
 public:
  StepMetric(LinearSystem& system, Regulariser& g) : system_(system), g_(g) {}
  ~StepMetric() {
    if (is_weighted_) g_.set_steps(step_);
  }
  StepMetric(const StepMetric&) = delete;
  StepMetric& operator=(const StepMetric&) = delete;

  /// Call once an iteration, to allow the weights. Returns true when it takes them up, and the
  /// momentum must then restart. The norms cost products, so a short run never asks for them.
  bool adapt(const Vector& x) {
    if (is_weighted_ || ++count_ < next_look_) return false;
    next_look_ *= 2;
    if (weights_.size() == 0) find_weights();
    const double most = (x.array() != 0).select(weights_, 1).maxCoeff();
    if (most < worthwhile) return false;
    if (!even_) {
      columns_ = std::make_unique<ScaledColumns>(system_.A, weights_.cwiseSqrt());
      even_ = std::make_unique<LinearSystem>(*columns_, system_.y);
    }
    // The strongest column loses this factor. In a redundant frame, that is all that a weak one
    // gains.
    const double loss = even_->lipschitz() / system_.lipschitz();
    if (most / loss < worthwhile * loss) return false;
    for (const Block& block : g_.coordinates.blocks())
      table_.append(&weights_[block.re], block.count);
    step_ = 0;
    return is_weighted_ = true;
  }

  /// These two are LinearSystem's, in this metric.
  double lipschitz() { return (is_weighted_ ? *even_ : system_).lipschitz(); }
  bool confirm(double squared_move, const double* from, const double* to) {
    return (is_weighted_ ? *even_ : system_).confirm(squared_move, from, to);
  }

  void set_step(double step) {
    if (step != step_) g_.set_steps(step_ = step, is_weighted_ ? &table_ : nullptr);
  }

  /// As proximal_step(), but it may change c.
  Move advance(const Vector& x, Vector& previous, double beta, Vector& c) {
    if (!is_weighted_) return proximal_step(g_, x, previous, beta, c, step_);
    change_ = x, move_ = x + beta * (x - previous);
    c.array() *= weights_.array();
    proximal_step(g_, x, previous, beta, c, step_);
    change_ = previous - change_, move_ = previous - move_;
    c = move_.cwiseQuotient(weights_);
    const double squared = g_.coordinates.dot(c, move_);
    return {std::isnan(squared) ? squared : c.cwiseAbs().maxCoeff(), squared,
            g_.coordinates.dot(c, change_)};
  }

 private:
  static constexpr Index first_look = 300;
  static constexpr double worthwhile = 4;  ///< The least gain in the length of a step.

  /// A·diag(scales)
  class ScaledColumns final : public Operator {
   public:
    ScaledColumns(Operator& A, Vector scales)
        : Operator(A.output(), A.input(), A.folding()), A_(A), scales_(std::move(scales)) {}

    void forward(const double* x, double* y) override {
      scaled_ = view(x, cols()).cwiseProduct(scales_);
      A_.forward(scaled_.data(), y);
    }
    void adjoint(const double* y, double* x) override {
      A_.adjoint(y, x);
      view(x, cols()).array() *= scales_.array();
    }

   private:
    Operator& A_;
    Vector scales_, scaled_;
  };

  void find_weights() {
    constexpr double rounding = 1e-24;  // As a share of the strongest column's energy.
    const Vector& energies = system_.energies();
    const double top = energies.maxCoeff();
    weights_.resize(system_.A.cols());
    for (const Block& block : g_.coordinates.blocks()) {
      const auto own = energies.segment(block.first, block.count).array();
      for (int part = 0; part < block.parts(); ++part)
        weights_.segment(block.start(part), block.count) =
            (own > rounding * top).select(top / own, 1);
    }
  }

  LinearSystem& system_;
  Regulariser& g_;
  std::unique_ptr<ScaledColumns> columns_;
  std::unique_ptr<LinearSystem> even_;
  Vector weights_, change_, move_;  ///< Each is laid out as x.
  BlockValues table_;
  double step_ = 0;
  Index count_ = 0, next_look_ = first_look;
  bool is_weighted_ = false;
};

}  // namespace maxsparse
