// Post-stack seismic inversion: from a section to reflectivity and impedance.
//
// invert() does it all. A survey that does not fit in memory takes its three steps apart:
// choose_sample(), calibrate() on those traces, and invert_block() on each block of whole tiles,
// with its margins.
#pragma once

#include "maxsparse/core/parallel.hpp"
#include "maxsparse/fields/seismic/calibration.hpp"
#include "maxsparse/fields/seismic/swell.hpp"

namespace maxsparse::seismic {

/// The traces on either side of a tile that inform it. At the widest smoothing of the data, those
/// beyond would have under 2% of the weight.
inline constexpr Index margin = 24;

namespace detail {

inline void check(const Traces& traces, const Survey& survey) {
  const Index size = traces.rows(), count = traces.cols();
  require(size > 0, "section must have at least one sample per trace");
  require(survey.lines.empty() || length(survey.lines) == count, "lines must have a number for ",
          "each of the ", count, " traces, got ", survey.lines.size());
  for (Index i = 0; i < count; ++i) require_finite("section", traces.col(i));
  const Matrix& known = survey.background;
  if (known.size() == 0) return;
  require(known.rows() == size && (known.cols() == count || known.cols() == 1),
          "background must have ", count, " traces, or one, of ", size, " samples, got ",
          known.cols(), " of ", known.rows());
  for (Index i = 0; i < count; ++i) {
    for (Index t = 0; t < size; ++t) {
      const double value = known(t, std::min(i, known.cols() - 1));
      if (value < infinity && (value > 0 || (value == 0 && traces(t, i) == 0))) continue;
      refuse("background must be a positive impedance wherever the section is not muted, got ",
             value, " at sample ", t);
    }
  }
}

}  // namespace detail

/// A stretch of a line to keep, and the wider one that it is worked out from.
struct Tile {
  Run kept, read;
};

/// The pieces in which the `wanted` traces, of `size` samples, are inverted. They do not depend on
/// the threads, and a block of whole tiles is cut into the same ones, so neither changes the
/// answer.
inline std::vector<Tile> tiles_of(const std::vector<Run>& lines, Run wanted, Index size,
                                  bool lateral) {
  // Wide enough that the margins add little work, within a few megabytes for each working array.
  const Index affordable = (Index{1} << 19) / std::max<Index>(size, 1);
  const Index width = lateral ? std::clamp(affordable, 2 * margin, 8 * margin) : margin;
  const Index overlap = lateral ? margin : 0;
  std::vector<Tile> tiles;
  for (const Run& line : lines) {
    const Index last = std::min(line.end, wanted.end);
    for (Index begin = std::max(line.begin, wanted.begin), end = 0; begin < last; begin = end) {
      end = 2 * (last - begin) < 3 * width ? last : begin + width;  // It takes in a short rest.
      tiles.push_back({{begin, end},
                       {std::max(line.begin, begin - overlap), std::min(line.end, end + overlap)}});
    }
  }
  return tiles;
}

/// Measures a survey on the traces that choose_sample() named. `survey` describes those traces.
inline Calibration calibrate(const Traces& sample, const Survey& survey, double dt,
                             const Options& options = {}) {
  require(dt > 0 && 2 * crossover * dt < 1, "dt must be in seconds, above 0 and below ",
          0.5 / crossover, ", got ", dt);
  require(options.q >= 1, "q must be at least 1, got ", options.q);
  require(std::isfinite(options.phase), "phase must be finite, got ", options.phase);
  if (options.sigma) require_non_negative("sigma", *options.sigma);
  detail::check(sample, survey);

  Calibration result;
  result.dt = dt, result.q = options.q, result.lateral = options.lateral;
  result.wavelet = options.wavelet.value_or(result.wavelet);
  result.phase = options.find_phase ? 0 : options.phase;
  // An estimated wavelet is least sure where it is weak, which is where less damping would reach.
  constexpr double caution_if_estimated = 2;
  result.caution = options.wavelet ? 1 : caution_if_estimated;
  result.cutoff = swell_cutoff(options.wavelet, dt, sample.rows());
  if (sample.cols() > 0) {
    const Matrix cleaned = without_swell(sample, result.cutoff);
    detail::Calibrator(cleaned, survey, options, result).run();
  } else {
    result.noise.sigma = result.noise.lone_sigma = 1;
    result.sigma = options.sigma.value_or(0);
    if (options.wavelet) result.wavelet = rotated(result.wavelet, result.phase);
  }
  return result;
}

/// Inverts the `wanted` traces. The others only inform them: give `margin` on either side.
inline Sections invert_block(const Traces& traces, const Survey& survey,
                             const Calibration& calibration, Run wanted, Index threads = 1) {
  constexpr double widest_exponent = 20;  // Of exp(I): far beyond any rock, and within float32.
  const Index size = traces.rows();
  detail::check(traces, survey);
  require(0 <= wanted.begin && wanted.begin <= wanted.end && wanted.end <= traces.cols(),
          "wanted must lie within the ", traces.cols(), " traces, got ", wanted.begin, " to ",
          wanted.end);
  require(threads >= 1, "threads must be at least 1, got ", threads);
  const Model model(calibration, size);
  const Matrix& background = survey.background;
  const auto tiles =
      tiles_of(runs_of(survey.lines, traces.cols()), wanted, size, calibration.lateral);
  Sections out{Matrix(size, wanted.size()), Matrix(size, wanted.size()),
               Matrix(size, wanted.size())};

  parallel_for(length(tiles), threads, [&] {
    return [&, integrator = std::make_unique<Integrator>(size, calibration.dt)](Index item) {
      const auto [kept, read] = tiles[item];
      Line line(without_swell(traces.middleCols(read.begin, read.size()), calibration.cutoff),
                calibration.unit);
      if (calibration.lateral) line.link(model.H, calibration.period);
      line.weigh(calibration.noise);
      const Matrix x = reflectivity_of(line, line.denoised(calibration.noise), model, calibration);
      for (Index i = kept.begin; i < kept.end; ++i) {
        const Index from = i - read.begin, to = i - wanted.begin;
        double *r = out.reflectivity.col(to).data(), *z = out.impedance.col(to).data();
        for (Index t = 0; t < size; ++t) r[t] = calibration.unit * x(t, from);
        model.H.forward(r, out.fit.col(to).data());
        integrator->relative(r, z);
        for (Index t = 0; t < size; ++t) {
          z[t] = line.live(t, from) > 0 ? z[t] * calibration.impedance_scale : 0;
        }
        for (Index t = 0; background.size() > 0 && t < size; ++t) {
          z[t] = background(t, std::min(i, background.cols() - 1)) *
                 std::exp(std::clamp(z[t], -widest_exponent, widest_exponent));
        }
      }
    };
  });
  return out;
}

/// Reflectivity and impedance of traces sampled every dt seconds.
inline Inversion invert(const Traces& traces, double dt, const Options& options = {},
                        const Survey& survey = {}) {
  detail::check(traces, survey);
  Vector loudness(traces.cols());
  for (Index i = 0; i < traces.cols(); ++i) loudness[i] = traces.col(i).cwiseAbs().mean();
  const Sample chosen = choose_sample(loudness, survey.lines, traces.rows(), options.lateral);
  const auto columns_of = [&](const Traces& all) {
    Matrix some(all.rows(), length(chosen.traces));
    for (Index k = 0; k < some.cols(); ++k) some.col(k) = all.col(chosen.traces[k]);
    return some;
  };
  const Matrix& background = survey.background;
  const Survey part{chosen.lines, background.cols() > 1 ? columns_of(background) : background};
  const Calibration calibration = calibrate(columns_of(traces), part, dt, options);
  return {invert_block(traces, survey, calibration, {0, traces.cols()}, options.threads),
          calibration};
}

}  // namespace maxsparse::seismic
