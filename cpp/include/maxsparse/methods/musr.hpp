// The non-separable penalty (63) of Selesnick and Farshchian, "Sparse signal approximation via
// nonseparable regularization". With s(t) = t − φ(t) and BᴴB ⪯ AᴴA, the cost
//
//   ½‖y − Ax‖² − Σᵢ (κᵢ²/γ)·s(γ|(Bx)ᵢ|/κᵢ) + Σₙ λₙ|xₙ|
//
// is convex for γ ≤ 1 and *any* κ ≥ 0, because s″ ≤ 1. The paper takes κ = λ/‖B‖₁, the most that
// keeps the penalty from falling as x grows. With one λ per coefficient that is the largest κ with
// Σᵢ κᵢ|Bᵢₙ| ≤ λₙ: a constant, or for a tight frame a constant times λᵢ.
#pragma once

#include "maxsparse/problem/general.hpp"

namespace maxsparse {

struct MUSR {
  /// MC, Log, Atan, Rational or Exp. The value of its `a` is not used.
  AnyPenalty penalty = penalties::MC(0);
  double gamma = 0.8;
  /// With the coefficients of A. By default AᴴA/√p where A·Aᴴ = p·I, and otherwise A.
  OperatorPtr B;
  Solver solver = Solver::automatic;
};

/// The smooth part of that cost.
class MusrTerm : public DataTerm {
 public:
  MusrTerm(LinearSystem& linear, const MUSR& method, const Regulariser& g)
      : DataTerm(linear),
        method_(method),
        B_(method.B ? method.B.get() : &linear.A),
        tightness_(method.B ? 0 : linear.tightness()),
        outputs_(B_->output()),
        output_coordinates_(outputs_),
        rows_(tightness_ > 0 ? linear.coordinates : output_coordinates_),
        bent_(B_->rows()) {
    if (method.B) require_below_gram();
    const auto weight = [&](const Block& block, Index n) {
      return tightness_ == 0 ? 1 : g.lam[block][n] < infinity ? g.lam[block][n] : 0;
    };
    BlockValues weights;
    const auto tabulate = [&](BlockValues& table, double factor) {
      double values[Block::capacity];
      for (const Block& block : rows_.blocks()) {
        for (Index n = 0; n < block.count; ++n) values[n] = factor * weight(block, n);
        table.append(values, block.count);
      }
    };
    tabulate(weights, 1);
    const double ratio = largest_column_sum(weights, g);
    tabulate(knee_, ratio > 0 ? 1 / (ratio * method.gamma) : 0);
  }

  [[nodiscard]] Index image_size() const override {
    return system.y.size() + (method_.B ? B_->rows() : 0);
  }

  void image_of(const Vector& x, Vector& image) override {
    DataTerm::image_of(x, image);
    if (method_.B) B_->forward(x.data(), &image[system.y.size()]);
  }

  /// Aᴴ(y − Ax) + γ·Bᴴ·clip(Bx). Where B ends in A, the two share their last product.
  void correlate(const Vector& image, Vector& c) override {
    Vector& residual = residual_at(image);
    const double gamma = method_.gamma;
    if (tightness_ > 0) {
      apply_B(image, c);
      clip(c);
      system.forward(c, bent_.data());
      combine(1, residual, gamma / std::sqrt(tightness_), bent_, residual);
      return system.adjoint(residual.data(), c);
    }
    apply_B(image, bent_);
    clip(bent_);
    if (!method_.B) combine(1, residual, gamma, bent_, residual);
    system.adjoint(residual.data(), c);
    if (!method_.B) return;
    extra_.resize(c.size());
    B_->adjoint(bent_.data(), extra_.data());
    combine(1, c, gamma, extra_, c);
  }

  double value(const Vector& image, Vector& scratch) override {
    Vector& b = tightness_ > 0 ? scratch : bent_;
    apply_B(image, b);
    alignas(64) double t[Block::capacity], a[Block::capacity], phi[Block::capacity];
    double total = 0;
    for (const Block& block : rows_.blocks()) {
      magnitudes(&b[block.re], imaginary(b, block), block.count, t);
      non_convexity(block, a);
      method_.penalty.value(t, {a, true}, {a, true}, phi, block.count);
      const double *knee = knee_[block], *copies = rows_.multiplicity(block);
      for (Index n = 0; n < block.count; ++n) total += copies[n] * knee[n] * (t[n] - phi[n]);
    }
    return DataTerm::value(image, scratch) - method_.gamma * total;
  }

 private:
  /// Has the outputs of B as its coefficients, for their blocks.
  struct Outputs : Operator {
    explicit Outputs(Segment segment) : Operator(segment, {segment}) {}
    void forward(const double* x, double* y) override { std::copy_n(x, cols(), y); }
    void adjoint(const double* y, double* x) override { std::copy_n(y, cols(), x); }
  };

  void apply_B(const Vector& image, Vector& b) {
    if (tightness_ == 0) return void(b = image.tail(B_->rows()));
    bent_ = image / std::sqrt(tightness_);
    system.adjoint(bent_.data(), b);
  }

  void non_convexity(const Block& block, double* a) const {
    const double* knee = knee_[block];
    reg::for_each(block.count, [=](auto at) { at.put(a, 1.0 / (at(knee) + 1e-200)); });
  }

  /// b ← knee·s′(|b|/knee)·b/|b|, with the knee at κ/γ. For MC that clips |b| at the knee.
  void clip(Vector& b) const {
    alignas(64) double t[Block::capacity], a[Block::capacity], slope[Block::capacity];
    for (const Block& block : rows_.blocks()) {
      double *re = &b[block.re], *im = block.is_complex() ? &b[block.im] : nullptr;
      const double* knee = knee_[block];
      if (!method_.penalty.is_mc) {
        magnitudes(re, im, block.count, t);
        non_convexity(block, a);
        method_.penalty.derivative(t, {a, true}, {a, true}, slope, block.count);
      }
      reg::for_each(block.count, [&](auto at) {
        if (method_.penalty.is_mc && im == nullptr)
          return at.put(re, reg::max(reg::min(at(re), at(knee)), -at(knee)));
        const reg::Real gain =
            method_.penalty.is_mc
                ? reg::min(at(knee) * reg::inverse_root(squared_magnitude(at, re, im) + 1e-300),
                           reg::splat(1))
                : reg::min(at(knee) * (1.0 - at(slope)) / at(t), reg::splat(1));
        at.put(re, gain * at(re));
        if (im != nullptr) at.put(im, gain * at(im));
      });
    }
  }

  /// maxₙ Σᵢ wᵢ|Bᵢₙ|/λₙ. It tries every column if they are few, and otherwise those that the
  /// structure calls typical, then climbs from the best as in Hager, "Condition estimates".
  double largest_column_sum(const BlockValues& w, const Regulariser& g) {
    const Operator& A = system.A;
    const auto& blocks = g.coordinates.blocks();
    Vector x = Vector::Zero(A.cols()), image(image_size()),
           b(tightness_ > 0 ? A.cols() : B_->rows());
    double best = 0;
    Index best_column = -1;
    // A stored coefficient that stands for a pair would give the sum of two columns.
    const auto is_eligible = [&](const Block& block, Index n) {
      const double lam = g.lam[block][n];
      return lam > 0 && lam < infinity && g.coordinates.multiplicity(block)[n] == 1;
    };
    const auto try_column = [&](Index column) {
      interruption_point();
      const Block& own =
          *std::prev(std::upper_bound(blocks.begin(), blocks.end(), column,
                                      [](Index n, const Block& block) { return n < block.first; }));
      const Index n = column - own.first;
      if (!is_eligible(own, n)) return false;
      x[own.re + n] = 1;
      image_of(x, image);
      x[own.re + n] = 0;
      apply_B(image, b);
      alignas(64) double t[Block::capacity];
      double sum = 0;
      for (const Block& block : rows_.blocks()) {
        magnitudes(&b[block.re], imaginary(b, block), block.count, t);
        const double *weights = w[block], *copies = rows_.multiplicity(block);
        for (Index k = 0; k < block.count; ++k) t[k] *= copies[k];
        sum += dot(t, weights, block.count);
      }
      if (sum <= best * g.lam[own][n] * (1 + 1e-12)) return false;
      best = sum / g.lam[own][n], best_column = column;
      return true;
    };

    const bool is_few =
        A.stored() <= 512 ||
        (tightness_ == 0 && dynamic_cast<operators::ExplicitMatrix*>(B_) != nullptr);
    for (const Index column : A.typical_columns()) try_column(column);
    if (best > 0 && (A.is_folded() || !is_few)) return best;
    if (!is_few) {
      const Vector& energies = system.energies();
      try_column(std::max_element(energies.begin(), energies.end()) - energies.begin());
    }
    for (Index column = 0; column < A.stored() && (is_few || best == 0); ++column)
      try_column(column);
    for (int climb = 0; climb < 5 && !is_few && best > 0; ++climb) {
      best = 0;
      try_column(best_column);
      if (!try_column(steepest_column(b, w, g, is_eligible))) break;
    }
    return best;
  }

  /// The column that agrees best with the phases of b, which is overwritten.
  template <class IsEligible>
  Index steepest_column(Vector& b, const BlockValues& w, const Regulariser& g,
                        const IsEligible& is_eligible) {
    alignas(64) double t[Block::capacity];
    for (const Block& block : rows_.blocks()) {
      magnitudes(&b[block.re], imaginary(b, block), block.count, t);
      for (int part = 0; part < block.parts(); ++part) {
        for (Index n = 0; n < block.count; ++n)
          b[block.start(part) + n] *= w[block][n] / (t[n] + 1e-100);
      }
    }
    Vector c(system.A.cols());
    if (tightness_ > 0) system.forward(b, bent_.data());
    B_->adjoint(tightness_ > 0 ? bent_.data() : b.data(), c.data());
    Index column = 0;
    double best = 0;
    for (const Block& block : g.coordinates.blocks()) {
      magnitudes(&c[block.re], imaginary(c, block), block.count, t);
      for (Index n = 0; n < block.count; ++n) {
        if (is_eligible(block, n) && t[n] > best * g.lam[block][n])
          best = t[n] / g.lam[block][n], column = block.first + n;
      }
    }
    return column;
  }

  /// No Ritz value of BᴴB − AᴴA passes its largest eigenvalue, so a valid B is never refused.
  void require_below_gram() {
    require(
        B_->cols() == system.A.cols() && B_->stored() == system.A.stored() && !system.A.is_folded(),
        "B must have the ", system.A.unfolded(), " columns of A, got ", B_->unfolded());
    require(!B_->is_folded() && same_layout(B_->input(), system.A.input()),
            "B must store its coefficients as A does; wrap both in Unfolded");
    Vector image(image_size()), c(B_->cols());
    const auto multiply = [&](const Vector& x, Vector& out) {
      image_of(x, image);
      system.adjoint(image.data(), c);
      B_->adjoint(&image[system.y.size()], out.data());
      combine(1, out, -1, c, out);
    };
    const double excess =
        top_eigenvalue(multiply, B_->cols(), std::min<Index>(4 * B_->cols(), 300)).value;
    require(
        excess <= 1e-6 * system.lipschitz(),
        "B must satisfy BᴴB ⪯ AᴴA, or the cost is not convex, but BᴴB − AᴴA has an eigenvalue of ",
        excess);
  }

  const MUSR& method_;
  Operator* B_;
  double tightness_;
  Outputs outputs_;
  Coordinates output_coordinates_;
  const Coordinates& rows_;  ///< The blocks of Bx.
  BlockValues knee_;
  Vector bent_, extra_;
};

inline void run(GeneralProblem& problem, const MUSR& method) {
  require(method.gamma >= 0 && method.gamma < 1, "gamma must be in [0, 1), got ", method.gamma);
  require(method.penalty.is_scaled || method.penalty.is_l1,
          "penalty must be MC, Log, Atan, Rational or Exp, or the cost of MUSR is not convex");
  const Solver solver = method.solver;
  require(solver == Solver::automatic || solver == Solver::fista || solver == Solver::fbs,
          "solver '", name_of(solver),
          "' needs a separable penalty; MUSR takes 'auto', 'fbs', 'fista'");
  Regulariser g = problem.regulariser(penalties::L1());
  if (method.gamma == 0) return problem.minimise(std::move(g), solver);
  MusrTerm f(problem.system, method, g);
  forward_backward(f, g, solver == Solver::fbs ? Stepping::constant : Stepping::accelerated,
                   problem.monitor, problem.x);
  problem.cost = problem.monitor.standing.cost;
}

}  // namespace maxsparse
