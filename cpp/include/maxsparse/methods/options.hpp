// The methods and options of deconvolve(). They mirror the Python classes and keywords.
#pragma once

#include <cstdint>
#include <optional>
#include <variant>

#include "maxsparse/bounds/barrier.hpp"
#include "maxsparse/solvers/solver.hpp"

namespace maxsparse {

enum class Concavity : std::uint8_t { l1, log, atan, mc };
enum class Refit : std::uint8_t { none, least_squares, swap };
enum class Baseline : std::uint8_t { none, constant, running };

/// λ = 3σ‖h‖, so that noise alone hardly ever gives a spike.
inline constexpr double sigmas_per_lam = 3;

/// The L1 penalty.
struct Lasso {
  Solver solver = Solver::automatic;
};

/// A penalty as concave as convexity of the whole cost allows: aₙ = β·rₙ/λₙ with diag(r) ⪯ HᵀH.
struct MSC {
  Concavity penalty = Concavity::atan;
  Bound bound = BarrierBound{};
  double beta = 1;
  Solver solver = Solver::automatic;
};

inline void check_method(const MSC& method) {
  require(method.beta >= 0 && method.beta <= 1, "beta must be in [0, 1], got ", method.beta);
  require(static_cast<bool>(method.bound), "bound must not be empty");
}

/// MSC repeated on the support of the last answer, from L1's, until that support stops shrinking.
struct IMSC : MSC {};

/// Single best replacement. λ is the price of a spike.
struct SBR {};

/// Accelerated iterative hard thresholding: at most k spikes. It has no use for λ.
struct AIHT {
  Index k = 0;
};

/// Iterative support detection.
struct ISD {};

/// The penalty λ·|x|ᵖ, by reweighted L1 or by reweighted least squares.
struct Reweighted {
  double p = 0.7;
};
struct IRL1 : Reweighted {};
struct IRL2 : Reweighted {};

using Method = std::variant<Lasso, MSC, IMSC, SBR, AIHT, ISD, IRL1, IRL2>;

struct Options {
  std::optional<double> lam;    ///< λ. Without it or lam_per_sample, it follows from σ.
  Vector lam_per_sample;        ///< One λ for each sample, in place of lam.
  std::optional<double> sigma;  ///< The noise level σ; estimated from the trace if it is needed.
  bool nonneg = false;
  Baseline baseline = Baseline::none;
  double baseline_window = 0;  ///< In samples, for Baseline::running.
  bool omit_nan = false;       ///< Whether a NaN in y is a gap, rather than an error.
  Refit refit = Refit::none;
  double tol = 1e-6;
  Index max_iter = 10000;  ///< For all the convex problems of a trace together.
};

}  // namespace maxsparse
