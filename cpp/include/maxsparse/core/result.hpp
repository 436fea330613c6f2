// What a solver reports, and what a caller gets back.
#pragma once

#include <cstdint>
#include <optional>

#include "maxsparse/core/errors.hpp"

namespace maxsparse {

/// When to stop: at an optimality violation of `tol`, or after `max_iter` iterations.
struct Stopping {
  double tol;
  Index max_iter;
};

inline Stopping checked(Stopping stop) {
  require_positive("tol", stop.tol);
  require(stop.max_iter >= 0, "max_iter must not be negative, got ", stop.max_iter);
  return stop;
}

struct Convergence {
  double optimality = 0;  ///< Largest violation of the optimality condition, relative to λ.
  Index iterations = 0;
  bool converged = true;
};

/// Why a run ended.
enum class Stop : std::uint8_t {
  optimal,   ///< The optimality condition holds to `tol`.
  settled,   ///< The answer stopped changing first. That counts as converged.
  max_iter,  ///< The iterations ran out, or rounding kept them from reaching `tol`.
  callback,
};

inline Stop why_stopped(const Convergence& outcome, double tol, bool is_by_callback = false) {
  if (outcome.converged) return outcome.optimality <= tol ? Stop::optimal : Stop::settled;
  return is_by_callback ? Stop::callback : Stop::max_iter;
}

struct NoiseEstimate {
  double sigma = 0;
  bool in_doubt = false;  ///< The data do not tell noise from signal, so σ may be far off.
};

/// The scalar part of a result.
struct Summary : Convergence {
  double cost = 0;              ///< ½‖y − Hx‖² + Σ λₙ·φ(xₙ; aₙ), before any refit.
  double lam = 0;               ///< λ as used; the largest, where there is one per sample.
  std::optional<double> sigma;  ///< The noise level, if it was given or estimated.
  Stop stop = Stop::optimal;
  bool sigma_in_doubt = false;  ///< Whether σ was estimated from data that do not show it.
};

struct Result : Summary {
  Vector x;         ///< The spikes.
  Vector fit;       ///< Hx and the baseline: the model of y.
  Vector a;         ///< The penalty's non-convexity aₙ in the last convex problem; zero for Lasso.
  Vector baseline;  ///< Empty if none was asked for.
};

}  // namespace maxsparse
