// λ for total variation, and σ where the data are not smooth.
#pragma once

#include "maxsparse/estimate/detail_noise.hpp"
#include "maxsparse/operators/norms.hpp"
#include "maxsparse/solvers/variation/plain.hpp"

namespace maxsparse::variation {

/// λ/σ on images and volumes, near where the error on photographs is least.
inline constexpr double sigmas_on_a_grid = 0.7;
/// A solve that only has to show the residual.
inline constexpr Stopping rough{1e-2, 200};

/// λ/σ for a signal with a dozen steps. It would flatten a hundred, so it is only a ceiling.
inline double sigmas_for_few_steps(Index size) { return std::sqrt(size) / 4; }

/// The λ of least risk(λ) from `lam` up to `most`, in steps of √2.
template <class Risk>
double least_risk(double lam, double most, const Risk& risk) {
  double best = most, least = infinity;
  for (; lam < most * std::sqrt(2) && lam <= 4 * best; lam *= std::sqrt(2)) {
    const double value = risk(std::min(lam, most));
    if (value < least) least = value, best = std::min(lam, most);
  }
  return best;
}

/// Stein's unbiased estimate of the risk of plain TV is the misfit plus 2σ² for each level:
/// Tibshirani and Taylor, "The solution path of the generalized lasso". Runs only ever merge as λ
/// rises, so each solve works on those of the last.
inline double chain_lam(const ConstVectorRef& y, double sigma, double gamma) {
  const double most = sigma * sigmas_for_few_steps(y.size());
  Vector means = y, weights, x;
  ChainProx prox;
  double within_runs = 0;
  const double best = least_risk(sigma / 2, most, [&](double lam) {
    prox(means, weights, lam, x);
    double misfit = within_runs;
    for (Index k = 0; k < x.size(); ++k) {
      misfit += (weights.size() > 0 ? weights[k] : 1) * (x[k] - means[k]) * (x[k] - means[k]);
    }
    Runs runs(x, means, weights);
    weights.swap(runs.weights), means.swap(runs.means);
    within_runs = misfit;
    for (Index k = 0; k < means.size(); ++k) {
      within_runs -= weights[k] * (runs.levels[k] - means[k]) * (runs.levels[k] - means[k]);
    }
    return misfit + 2 * sigma * sigma * static_cast<double>(means.size());
  });
  // The envelope takes away the bias that holds λ down.
  return std::min(most, (1 + 1.5 * gamma) * best);
}

/// The same through an operator, where `noise` is σ times its typical column norm. The risk is that
/// of Ax, which forgives errors that A hides, so λ is doubled.
inline double operator_chain_lam(PlainSolver& solver, const ConstVectorRef& y, double sigma,
                                 double noise, double gamma) {
  const double most = noise * sigmas_for_few_steps(solver.x.size());
  const double best = least_risk(noise, most, [&](double lam) {
    solver.solve(y, lam, rough);
    const auto levels = static_cast<double>(Runs::count(solver.x));
    return (solver.fit() - y).squaredNorm() + 2 * sigma * sigma * levels;
  });
  return std::min(most, (2 + 1.5 * gamma) * best);
}

/// Whether A turns a smooth signal into data as rough as noise, as a random matrix does.
inline bool scrambles(Operator& A, const ArrayShape& data_shape) {
  Vector ramp(A.cols()), image(A.rows());
  for (Index n = 0; n < ramp.size(); ++n) ramp[n] = static_cast<double>(2 * n - ramp.size());
  A.forward(ramp.data(), image.data());
  return detail_noise(image, data_shape) > 0.25 * root_mean_square(image);
}

/// σ from the residual of a fit, per degree of freedom, and again with the λ that this gives. The
/// freedom that the fit takes shows in how it follows a random nudge: Ramani, Blu and Unser,
/// "Monte-Carlo SURE". `lam_per_sigma` is small enough to leave little of the signal behind.
inline double residual_noise(PlainSolver& solver, const ConstVectorRef& y, double lam_per_sigma) {
  constexpr Stopping steady{1e-3, 300};
  constexpr double nudge = 0.5;  // Of σ, which stands clear of the solver's own error.
  Vector signs(y.size()), data = y, residual;
  Probes().signs(signs);
  double sigma = root_mean_square(data);
  for (const double least = 1e-4 * sigma; sigma > least;) {
    solver.solve(y, sigma * lam_per_sigma, steady);
    residual = y - solver.fit();
    combine(1, y.data(), nudge * sigma, signs.data(), data.data(), y.size());
    solver.solve(data, sigma * lam_per_sigma, steady);
    data -= solver.fit() + residual;
    const double freedom = std::max(dot(signs, data) / (nudge * sigma), 1.0);
    const double last = std::exchange(sigma, std::sqrt(dot(residual, residual) / freedom));
    if (sigma > 0.9 * last) return std::min(sigma, last);
    sigma = std::max(sigma, last / 4);
  }
  return sigma;
}

}  // namespace maxsparse::variation
