// The measurements that a survey needs once: wavelet, noise, roughness, phase, sparsity and the
// impedance's scale. They come from a sample of bounded size, so a survey can be streamed.
#pragma once

#include <numeric>

#include "maxsparse/estimate/noise_level.hpp"
#include "maxsparse/fields/seismic/impedance.hpp"
#include "maxsparse/fields/seismic/wavelet.hpp"

namespace maxsparse::seismic {

/// The traces to calibrate on, and the numbers that mark their lines.
struct Sample {
  std::vector<Index> traces, lines;
};

/// `loudness` is each trace's mean magnitude, and `size` its length. With `lateral` the sample is
/// patches of neighbours, spread over the live traces. Without, it goes by rank of loudness, so
/// that the order of the traces does not matter.
inline Sample choose_sample(const Vector& loudness, const std::vector<Index>& lines, Index size,
                            bool lateral) {
  constexpr Index patch = 24, fewest_patches = 4, traces_per_patch = 128, most_samples = 1 << 20;
  require(lines.empty() || length(lines) == loudness.size(),
          "lines must have a number for each of ", "the ", loudness.size(), " traces, got ",
          lines.size());
  std::vector<Index> live;
  for (Index i = 0; i < loudness.size(); ++i) {
    if (loudness[i] > 0) live.push_back(i);
  }
  if (!lateral) {
    std::sort(live.begin(), live.end(),
              [&](Index a, Index b) { return loudness[a] < loudness[b]; });
  }
  const Index count = length(live), affordable = most_samples / (patch * std::max<Index>(size, 1));
  const Index patches = std::max(fewest_patches, std::min(count / traces_per_patch, affordable));
  const Index wanted = std::min(count, patches * patch);
  Sample sample;
  for (Index k = 0, line = 0; k < wanted; ++k) {
    const Index skipped = (count - wanted) * (2 * (k / patch) + 1) / (2 * patches);
    const Index i = live[lateral ? k + skipped : (2 * k + 1) * count / (2 * wanted)];
    if (k > 0 && lateral) {
      const Index last = sample.traces.back();
      if (i != last + 1 || (!lines.empty() && lines[i] != lines[last])) ++line;
    }
    sample.traces.push_back(i), sample.lines.push_back(line);
  }
  return sample;
}

namespace detail {

inline double median_of(const std::vector<double>& values, double otherwise) {
  return values.empty() ? otherwise : quantile(view(values.data(), length(values)), 0.5);
}

/// Takes the measurements in turn; each uses those before it.
class Calibrator {
 public:
  Calibrator(const Traces& traces, const Survey& survey, const Options& options,
             Calibration& result)
      : traces_(traces),
        survey_(survey),
        options_(options),
        runs_(runs_of(survey.lines, traces.cols())),
        result_(result) {}

  void run() {
    std::vector<double> loudness(traces_.cols());
    for (Index i = 0; i < traces_.cols(); ++i) loudness[i] = traces_.col(i).cwiseAbs().mean();
    result_.unit = median_of(loudness, 0);
    require(result_.unit > 0, "the sample must be of live traces, got mostly zeros");
    if (!options_.wavelet) result_.wavelet = wavelet_from(traces_, options_.q);
    result_.period =
        1 / KernelSpectrum(result_.wavelet, 8 * result_.wavelet.taps().size()).centre();
    for (const Run& run : runs_) {
      lines_.emplace_back(traces_.middleCols(run.begin, run.size()), result_.unit);
    }
    measure_noise();
    if (has_neighbours_) {
      choose_roughness();
      if (!options_.wavelet) result_.wavelet = without_noise(result_.wavelet, lines_);
    }
    if (!options_.wavelet) result_.wavelet = shortened(result_.wavelet, result_.period);
    if (has_neighbours_) measure_colour();
    for (const Line& line : lines_) denoised_.push_back(line.denoised(result_.noise));
    if (options_.find_phase) find_phase();
    result_.wavelet = rotated(result_.wavelet, result_.phase);
    const Model model(result_, traces_.rows());
    measure_sparsity(model);
    if (survey_.background.size() > 0) scale_impedance(model);
  }

 private:
  /// Of the usual amplitude. Noise-free data still need a level.
  static constexpr double least_sigma = 1e-4;
  /// Where it cannot be measured: noise usually fills half the band up to Nyquist.
  static constexpr double usual_colour = 2;

  /// The step between traces that takes about `count` of the sample.
  [[nodiscard]] Index stride_for(Index count) const { return ceil_div(traces_.cols(), count); }

  /// The first of a run's traces that such steps reach, counted within the run.
  static Index first_in(Run run, Index stride) { return (stride - run.begin % stride) % stride; }

  /// What sparse spikes leave of a trace. That is all noise on blocky ground, but includes the weak
  /// reflectors of dense ground, so it is an upper limit.
  [[nodiscard]] double noise_limit() const {
    TraceProblem problem(result_.wavelet, traces_.rows());
    NoiseLevel level;
    NoiseAlongPath path;
    std::vector<double> levels;
    for (Index i = stride_for(12) / 2; i < traces_.cols(); i += stride_for(12)) {
      problem.load(traces_.col(i), false);
      const double per_sigma = sigmas_per_lam * problem.kernel_norm();
      if (!(problem.lam_max() > 0)) continue;
      // A stack is filtered, so a floor beside its band may only be what a burst leaks there.
      const double least = level(problem).sigma * per_sigma;
      const auto live = static_cast<double>((problem.y.array() != 0).count());
      const double lam = std::max(least, path(problem, live, least, true).lam);
      levels.push_back(lam / per_sigma * problem.scale / result_.unit);
    }
    return std::max(median_of(levels, 0), least_sigma);
  }

  void measure_noise() {
    constexpr double noise_share = 0.62;  // Of the limit, on sections made from well logs.
    const double limit = noise_limit();
    LateralNoise& noise = result_.noise;
    noise.sigma = noise.lone_sigma = noise_share * limit;
    result_.colour = usual_colour;
    if (options_.lateral) compare_neighbours(limit);
    if (options_.sigma) {
      noise.sigma = noise.lone_sigma =
          std::clamp(*options_.sigma / result_.unit, least_sigma, 1 / least_sigma);
      noise.is_floor = true;
    }
    std::vector<double> precisions;
    for (Line& line : lines_) {
      line.weigh(noise);
      for (Index n = 0; line.smoother && n < line.y.size(); n += thinning) {
        if (line.live(n) > 0) precisions.push_back(line.smoother->precision()(n));
      }
    }
    const double usual = 1 / std::sqrt(median_of(precisions, std::pow(noise.sigma, -2)));
    result_.sigma = options_.sigma.value_or(usual * result_.unit);
  }

  /// Medians need only every so many values. A prime does not fall in step with a trace's length.
  static constexpr Index thinning = 7;

  void compare_neighbours(double limit) {
    const VaryingConvolution H = attenuated(result_.wavelet, traces_.rows(), options_.q);
    std::vector<double> errors;
    double compared = 0, related = 0;
    for (Line& line : lines_) {
      line.link(H, result_.period);
      if (!line.continuity) continue;
      const Continuity& links = *line.continuity;
      compared += static_cast<double>(links.compared);
      for (Index i = 0; i < links.links(); ++i) {
        if (!links.related[i]) continue;
        related += 1;
        for (Index cell = i % 2; cell < links.cells.count(); cell += 2) {
          if (links.support(cell, i) > 0) errors.push_back(links.error(cell, i));
        }
      }
    }
    result_.unrelated = compared > 0 ? 1 - related / compared : 0;
    has_neighbours_ = related > 0;
    // On clean data most of what neighbours miss is the ground's own change, which is no noise.
    const double sigma = std::sqrt(median_of(errors, 0));
    if (has_neighbours_) result_.noise.sigma = std::clamp(sigma, least_sigma, limit);
  }

  /// The noise that matters is what an inverse filter lets through, at the edges of the wavelet's
  /// band. So what neighbours miss is measured before and after a Wiener filter of unit norm.
  void measure_colour() {
    constexpr double damping = 0.05;      // Of the peak of |H|²: typical of a stack.
    constexpr double least_colour = 0.5;  // Even the reddest noise has some at the edges.
    const Index size = traces_.rows(), half = half_length(result_.wavelet);
    KernelSpectrum spectrum(result_.wavelet, 16 * half);
    double peak = 0;
    for (const Complex& value : spectrum.values) peak = std::max(peak, std::norm(value));
    for (Complex& value : spectrum.values) value /= std::norm(value) / peak + damping;
    const VaryingConvolution wiener(spectrum.taps(half).normalized(), half, size);
    std::vector<double> before, after;
    Vector passed(size);
    for (const Line& line : lines_) {
      for (Index i = 0; line.continuity && i < line.continuity->links(); i += 2) {
        if (!line.continuity->related[i]) continue;
        const double* missed = line.continuity->missed.col(i).data();
        wiener.adjoint(missed, passed.data());
        for (Index t = i % thinning; t < size; t += thinning) {
          if (missed[t] == 0) continue;
          before.push_back(std::abs(missed[t])), after.push_back(std::abs(passed[t]));
        }
      }
    }
    const double ratio = median_of(after, 1) / median_of(before, 1);
    result_.colour = std::max(ratio * ratio, least_colour);
  }

  /// By how well each trace is predicted from the others. The smoothing reaches about 1/√roughness
  /// traces to either side.
  void choose_roughness() {
    double best = infinity;
    for (const double roughness : {0.03, 0.12, 0.5, 2.0}) {
      double error = 0;
      for (const Line& line : lines_) {
        if (line.smoother) error += line.smoother->prediction_error(line.y, roughness);
      }
      if (error >= best) break;
      best = error, result_.noise.roughness = roughness;
    }
  }

  void find_phase() {
    const Index stride = stride_for(24);
    Matrix some(traces_.rows(), ceil_div(traces_.cols(), stride));
    for (Index k = 0; k < length(runs_); ++k) {
      for (Index i = runs_[k].begin; i < runs_[k].end; ++i) {
        if (i % stride == 0) some.col(i / stride) = denoised_[k].values.col(i - runs_[k].begin);
      }
    }
    const PhaseEstimate estimate = phase_of(some, result_.wavelet, options_.q);
    result_.phase = estimate.degrees, result_.is_phase_doubtful = estimate.is_doubtful;
  }

  /// From the mean magnitude of a Wiener filter's output, over that of Gaussian noise of the same
  /// local power. Sections made from well logs give 0.94 and more, and blocky ones 0.87 and less.
  void measure_sparsity(const Model& model) {
    constexpr double dense = 0.96, blocky = 0.84;
    const Recipe wiener{{}, 1, 1};
    const Index stride = stride_for(32);
    double magnitudes = 0, squares = vanishing, count = 0;
    for (Index k = 0; k < length(lines_); ++k) {
      const Line& line = lines_[k];
      const Index first = first_in(runs_[k], stride);
      const Matrix x = deconvolved(line, denoised_[k], model, result_, wiener, {first, stride});
      for (Index i = first; i < x.cols(); i += stride) {
        const Vector power = local_power(model.cells, x.col(i).data(), line.live.col(i).data());
        for (Index t = 0; t < x.rows(); ++t) {
          if (x(t, i) == 0 || power[t] == 0) continue;
          const double square = x(t, i) * x(t, i) / power[t];
          magnitudes += std::sqrt(square), squares += square, count += 1;
        }
      }
    }
    const double ratio = count > 0 ? magnitudes / std::sqrt(squares * count * 2 / pi) : 1;
    result_.sparsity = std::clamp((dense - ratio) / (dense - blocky), 0.0, 1.0);
  }

  /// An estimated wavelet has no known amplitude, so the impedance is scaled to match the
  /// background where both are known. So it is for a given wavelet that is plainly not to scale.
  void scale_impedance(const Model& model) {
    // The deviation of ln Z about its trend: rocks stay within 0.02 to 0.3.
    constexpr double narrowest_swing = 0.01, usual_swing = 0.1, widest_swing = 1;
    // Correlations with the background, below which the fit is doubtful, and means nothing.
    constexpr double fair = 0.5, none = 0.2;
    constexpr double tolerated_factor = 5;
    const Matrix& background = survey_.background;
    Integrator integrator(traces_.rows(), result_.dt);
    Integrator::Overlap sums;
    const Recipe recipe = Recipe::for_sparsity(result_.sparsity);
    // A check for gross errors needs few traces.
    const Index stride = stride_for(options_.wavelet ? 8 : 32);
    for (Index k = 0; k < length(lines_); ++k) {
      const Index first = first_in(runs_[k], stride);
      const Matrix x =
          deconvolved(lines_[k], denoised_[k], model, result_, recipe, {first, stride});
      for (Index i = first; i < x.cols(); i += stride) {
        const Index column = std::min(runs_[k].begin + i, background.cols() - 1);
        integrator.compare(x.col(i).data(), background.col(column).data(), sums);
      }
    }
    const double scale = sums.ours > 0 ? sums.product / sums.ours / result_.unit : 0;
    const double correlation =
        std::abs(sums.product) / (std::sqrt(sums.ours) * std::sqrt(sums.theirs) + vanishing);
    const double swing = result_.unit * std::sqrt(sums.square / (sums.count + vanishing));
    const bool is_faint =
        swing < narrowest_swing && correlation > fair && std::abs(scale) > tolerated_factor;
    if (options_.wavelet && swing <= widest_swing && !is_faint) return;
    result_.is_wavelet_off_scale = options_.wavelet.has_value();
    // A very smooth background has the right shape near 5 Hz, but next to nothing of its size.
    const double matched_swing = std::abs(scale) * swing;
    const bool is_matched = correlation > none && matched_swing >= narrowest_swing / 2;
    result_.is_scale_doubtful = correlation <= fair || matched_swing < narrowest_swing;
    const double polarity = correlation > fair && scale < 0 ? -1 : 1;
    result_.impedance_scale = is_matched || swing == 0 ? scale : polarity * usual_swing / swing;
  }

  const Traces& traces_;
  const Survey& survey_;
  const Options& options_;
  std::vector<Run> runs_;
  Calibration& result_;
  std::vector<Line> lines_;
  std::vector<DipSmoother::Smoothed> denoised_;
  bool has_neighbours_ = false;
};

}  // namespace detail

}  // namespace maxsparse::seismic
