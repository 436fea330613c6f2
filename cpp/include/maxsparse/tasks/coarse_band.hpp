// The coarse band of an undecimated wavelet frame has as many atoms as the signal has samples. Left
// without a λ, it would in the end fit the noise as well. So it is held at its value in the signal,
// and the other coefficients fit what is left.
#pragma once

#include "maxsparse/estimate/atoms.hpp"
#include "maxsparse/methods/fit.hpp"

namespace maxsparse {

class CoarseBands {
 public:
  CoarseBands(const Model& model, const Parameter& weights) : model_(model) {
    if (!weights.stream("lam", model.whole->unfolded()).varies) return;
    for_each_band([&](Operator& frame, Index /*number*/, Index first, Index /*start*/) {
      is_free_ |= (values_of(weights).segment(first, frame.output().count).array() == 0).any();
    });
  }

  /// Whether any of their coefficients has no λ.
  [[nodiscard]] bool is_free() const { return is_free_; }

  /// Runs solve(data, weights, start) on what the bands leave, and adds them to its answer.
  template <class Solve>
  Solution hold(const Observed& data, const Parameter& weights, const FitOptions& options,
                Vector start, const Solve& solve) const {
    // Unless y is the signal, a pilot run estimates it.
    Vector signals = data.y;
    if (model_.measurement || model_.frames.size() > 1 || data.has_gaps()) {
      constexpr Index enough_for_trend = 100;
      start = fit(data, weights, Lasso{}, options.rough(enough_for_trend), std::move(start)).x;
      model_.synthesise(start, signals);
    }
    Parameter confined;
    Vector trend(data.y.size()), held(0);
    {
      Vector x = Vector::Zero(model_.whole->cols()), lam = values_of(weights);
      for_each_band([&](Operator& frame, Index number, Index first, Index at) {
        const Index size = frame.output().count;
        const OperatorPtr dual = operators::dual_of(frame);
        (dual ? *dual : frame).adjoint(&signals[number * frame.rows()], &x[at]);
        for (Index part = at; part < at + frame.cols(); part += frame.stored()) {
          x.segment(part + size, frame.stored() - size).setZero();
          held.conservativeResize(held.size() + size);
          held.tail(size) = x.segment(part, size);
          for (Index n = 0; n < size && start.size() > 0; ++n) {
            if (lam[first + n] == 0) start[part + n] = 0;
          }
        }
        for (double& own : lam.segment(first, size)) own = own == 0 ? infinity : own;
      });
      model_.whole->forward(x.data(), trend.data());
      confined = lam;
    }
    Solution rest =
        solve(Observed(model_, data.gapped() - trend, true), confined, std::move(start));
    rest.fit += trend;
    Index used = 0;
    for_each_band([&](Operator& frame, Index /*number*/, Index /*first*/, Index at) {
      const Index size = frame.output().count;
      for (Index part = at; part < at + frame.cols(); part += frame.stored(), used += size) {
        rest.x.segment(part, size) += held.segment(used, size);
      }
    });
    return rest;
  }

 private:
  /// Calls action(frame, its number, its first coefficient, its first double in x). The coarse
  /// band comes first in each part, real or imaginary, of a frame's coefficients.
  template <class Action>
  void for_each_band(const Action& action) const {
    Index number = 0, first = 0, start = 0;
    for (const OperatorPtr& frame : model_.frames) {
      if (operators::is_undecimated(*frame)) action(*frame, number, first, start);
      ++number, first += frame->unfolded(), start += frame->cols();
    }
  }

  const Model& model_;
  bool is_free_ = false;
};

}  // namespace maxsparse
