// The noise level σ for which λ = 3σ‖h‖, the three-sigma rule, suits a trace. The first of these
// that the data support gives it:
//
//   1. The white floor of the spectrum, beside the kernel's band (noise_floor.hpp).
//   2. The samples between the spikes (noise_between_spikes.hpp).
//   3. The residual of a sparse fit (noise_along_path.hpp), which alone needs the solver.
//
// Filtered data have no floor, and go to the third at once. If they are a dense seismic line, they
// get its convention. Any other trace that none of the three measures is in doubt.
#pragma once

#include "maxsparse/estimate/noise_along_path.hpp"
#include "maxsparse/estimate/noise_between_spikes.hpp"
#include "maxsparse/estimate/noise_floor.hpp"

namespace maxsparse {

/// For the traces of one problem. Once warm, it allocates nothing of its own.
class NoiseLevel {
 public:
  /// σ for the trace that `problem` holds, in its units. Leaves x at zero.
  NoiseEstimate operator()(TraceProblem& problem) {
    per_sigma_ = sigmas_per_lam * problem.kernel_norm();
    if (per_sigma_ == 0) return {};
    if (!spectrum_) spectrum_ = std::make_unique<QuietSpectrum>(problem.gram.autocorrelation());
    const bool nonneg = std::exchange(problem.nonneg, false);
    NoiseEstimate noise = estimate(problem);
    // Noise-free data still need a λ, and one that rounding lets the solver certify.
    constexpr double of_the_quiet_parts = 1e-6, of_the_peak = 1e-10, of_lam_max = 1e-6;
    if (noise.sigma <= std::max(of_the_quiet_parts * rms_, of_the_peak)) {
      noise = {of_lam_max * problem.lam_max() / per_sigma_};
    }
    problem.nonneg = nonneg;
    problem.restart();
    return noise;
  }

 private:
  NoiseEstimate estimate(TraceProblem& problem) {
    rms_ = 0;
    const bool has_zeros = count_non_zeros(problem.y) < problem.y.size();
    if (has_zeros && !problem.H.gaps() && is_exact_blur(problem.y, problem.H.kernel())) return {};
    const auto samples = has_zeros ? live_part(problem, nullptr)
                                   : view(std::as_const(problem.y).data(), problem.y.size());
    const auto live = static_cast<double>(samples.size());
    if (live == 0 || (live > 1 && std::equal(samples.data() + 1, samples.data() + samples.size(),
                                             samples.data())))
      return {};
    NoiseFloor floor = floor_of(samples);
    if (problem.H.gaps()) floor = floor_across_gaps(problem, floor);
    rms_ = floor.rms;
    if (!problem.H.gaps() && floor.is_bare() && is_rounding(floor.sigma, samples))
      floor.is_filtered = true;
    if (is_slow_decay(problem) && floor.sigma < detail::leakage * floor.rms) {
      // The tail of a huge spike can fill the trace and leak over the floor. a(z) removes it.
      const NoiseCore core = core_of(problem);
      if (core.is_normal && core.is_narrow && core.sigma < detail::leakage * floor.rms) {
        return rms_ = 0, NoiseEstimate{core.sigma};
      }
    }
    if (floor.is_filtered) return of_filtered(problem, floor, live);
    constexpr double precise = 1.35, fair = 2, usable = 4;  // From `low` to `high`.
    if (floor.is_bare() && floor.is_within(precise)) return {floor.sigma};
    if (floor.high < detail::leakage * floor.rms && !floor.is_within(usable)) return {};

    const NoiseCore core = core_of(problem);
    const bool is_core_noise = core.is_normal && core.sigma <= floor.high;
    if (is_core_noise && core.is_narrow) return {core.sigma};
    const double likeliest = std::min(floor.sigma, std::max(core.sigma, floor.low));
    if (floor.is_within(fair)) return {likeliest};
    // Weak spikes, or none: the spectrum is nearly all floor. The core has more samples to go by.
    const bool is_mostly_noise = is_core_noise && floor.signal_share < 0.5;
    const bool is_usable = floor.is_bare() && floor.is_within(usable);
    if (is_mostly_noise && (core.has_spikes || is_usable)) return {core.sigma};
    if (is_usable) return {likeliest};
    return without_floor(problem, floor, std::min(floor.high, core.sigma), live);
  }

  /// Whether a very deep floor is only the rounding of the samples to a grid. An instrument has
  /// then smoothed its noise away, and what remains of it lies inside the kernel's band.
  static bool is_rounding(double sigma, const ConstVectorRef& y) {
    constexpr double deep = 2e-5;      // Of the peak, which is about 1.
    constexpr double per_step = 0.32;  // Rounding alone gives 1/√12 = 0.29.
    if (sigma > deep) return false;
    double step = infinity;
    for (Index n = 1; n < y.size(); ++n) {
      if (y[n] != y[n - 1]) step = std::min(step, std::abs(y[n] - y[n - 1]));
    }
    if (!(sigma < per_step * step && sigma > per_step * step / 4)) return false;
    constexpr double nearby = 100, off_grid = 0.05;  // Farther steps multiply the error in `step`.
    Index on_grid = 0;
    for (Index n = 1; n < y.size(); ++n) {
      const double steps = std::abs(y[n] - y[n - 1]) / step;
      if (steps > nearby) continue;
      if (std::abs(steps - std::round(steps)) > off_grid) return false;
      ++on_grid;
    }
    constexpr Index beyond_chance = 16;
    return on_grid >= beyond_chance;
  }

  NoiseCore core_of(const TraceProblem& problem) {
    return noise_between_spikes(problem.y, problem.H.gaps(), problem.H.kernel(), samples_);
  }

  /// A slow decay needs no path, unless the fit has missed the floor: its spectrum falls steeply,
  /// so the floor stands clear of the signal.
  NoiseEstimate of_filtered(TraceProblem& problem, const NoiseFloor& floor, double live) {
    if (is_slow_decay(problem) && floor.sigma > 0.5 * core_of(problem).sigma) return {floor.sigma};
    // In the few bins that a short trace has left, signal passes for a floor.
    const double least = live < 2 * QuietSpectrum::segment ? 0 : floor.sigma;
    const auto found = path_(problem, live, least * per_sigma_, true);
    return {found.lam / per_sigma_, found.is_convention && !is_wavelet(problem)};
  }

  /// White noise would be no larger than `most`.
  NoiseEstimate without_floor(TraceProblem& problem, const NoiseFloor& floor, double most,
                              double live) {
    const auto [lam, is_convention, density] = path_(problem, live, 0, false);
    const double sigma = lam / per_sigma_;
    if (is_convention && is_wavelet(problem)) return {sigma, true};
    // Spikes too dense for the fit leave a residual too. Only one well under the spectrum is noise.
    constexpr double well_under = 0.35, fewest_samples = 64, sparse = 0.14;
    if (lam <= 2e-6 * problem.lam_max()) return {sigma};  // The fit is exact.
    if (!is_convention && sigma < well_under * most) {
      return {sigma, live < fewest_samples || density > sparse};
    }
    return {std::min(floor.sigma > 0 ? floor.sigma : sigma, most), true};
  }

  /// A band-limited pulse, which marks a seismic line.
  [[nodiscard]] bool is_wavelet(const TraceProblem& problem) const {
    return !problem.H.kernel().is_recursive() &&
           (detail::kernel_is_band_pass(*spectrum_) || detail::kernel_has_cliff(*spectrum_));
  }

  NoiseFloor floor_of(const ConstVectorRef& live) {
    if (live.size() < QuietSpectrum::shortest) return {};
    spectrum_->measure(live);
    return noise_floor(*spectrum_);
  }

  /// The trace with its mutes and gaps closed up. Short gaps are filled from `fit`, if there is
  /// one.
  Eigen::Map<const Vector> live_part(const TraceProblem& problem, const double* fit) {
    const Index size = problem.y.size(), longest_filled = fit != nullptr ? 16 : 0;
    const Gaps gaps = problem.H.gaps();
    samples_.resize(size);
    Index count = 0;
    for (Index n = 0, missing = 0; n < size; ++n) {
      missing = gaps && gaps.observed[n] == 0 ? missing + 1 : 0;
      if (missing <= longest_filled) samples_[count++] = missing > 0 ? fit[n] : problem.y[n];
      if (missing == longest_filled + 1) count -= longest_filled;
    }
    noisy_share_ = problem.observed_count / static_cast<double>(std::max<Index>(count, 1));
    return {samples_.data(), close_up_mutes(samples_.data(), count)};
  }

  /// Closing up a gap leaves a jump in the signal, which raises the floor. So short gaps are filled
  /// from a fit at the last estimate instead. They hold no noise, which the result allows for.
  MAXSPARSE_RARE NoiseFloor floor_across_gaps(TraceProblem& problem, NoiseFloor floor) {
    const double least = 1e-5 * problem.lam_max();
    fit_.resize(problem.y.size());
    // The jumps have a spectrum of their own, which may hide the floor altogether.
    const auto level = [&] {
      return floor.is_bare() || floor.is_filtered ? floor.sigma : floor.high;
    };
    for (int round = 0; round < 12 && level() * per_sigma_ > least && level() < infinity; ++round) {
      const double last = level(), lam = last * per_sigma_ / 2;
      problem.lam.setConstant(lam);
      problem.solve(Concavity::l1, Solver::working_set, lam, {1e-2, 200});
      problem.blur(fit_);
      const NoiseFloor before = std::exchange(floor, floor_of(live_part(problem, fit_.data())));
      for (double* value : {&floor.sigma, &floor.low, &floor.high})
        *value /= std::sqrt(noisy_share_);
      if (level() <= 0.9 * last) continue;
      if (level() > last) floor = before;
      break;
    }
    problem.restart();
    return floor;
  }

  std::unique_ptr<QuietSpectrum> spectrum_;  ///< Made on first use: most calls give λ or σ.
  NoiseAlongPath path_;
  Buffer<double> samples_;
  Vector fit_;
  double per_sigma_ = 0;    ///< λ for σ = 1.
  double rms_ = 0;          ///< Of the quiet parts of the last trace.
  double noisy_share_ = 1;  ///< Of the last live part: the samples that were not filled.
};

/// The noise level inside the band of a kernel, for many traces of one length.
class BlurNoise {
 public:
  BlurNoise(const Kernel& kernel, Index size) : problem_(kernel, size) {}

  NoiseEstimate operator()(const ConstVectorRef& y, bool omit_nan = false) {
    problem_.load(y, omit_nan);
    const auto [sigma, in_doubt] = level_(problem_);
    return {sigma * problem_.scale, in_doubt};
  }

 private:
  TraceProblem problem_;
  NoiseLevel level_;
};

/// The same for one trace.
inline NoiseEstimate noise_under_blur(const ConstVectorRef& y, const Kernel& kernel,
                                      bool omit_nan = false) {
  return y.size() == 0 ? NoiseEstimate{} : BlurNoise(kernel, y.size())(y, omit_nan);
}

/// The same, as a number.
inline double estimate_noise(const ConstVectorRef& y, const Kernel& kernel, bool omit_nan = false) {
  return noise_under_blur(y, kernel, omit_nan).sigma;
}

}  // namespace maxsparse
