// What a seismic inversion is given, what it learns about a survey, and what it returns.
// A matrix has one trace a column, and time zero is its first row.
#pragma once

#include <optional>
#include <utility>

#include "maxsparse/estimate/dip_smoother.hpp"
#include "maxsparse/operators/kernel.hpp"

namespace maxsparse::seismic {

using Traces = Eigen::Ref<const Matrix>;

struct Options {
  std::optional<Kernel> wavelet;  ///< By default, a zero-phase one from the data's spectrum.
  double phase = 0;               ///< Degrees by which to rotate the wavelet.
  bool find_phase = false;        ///< Takes the rotation from the data instead.
  double q = infinity;            ///< The quality factor of the ground.
  bool lateral = true;            ///< Whether neighbouring traces may inform each other.
  std::optional<double> sigma;    ///< The noise level; by default it is estimated.
  Index threads = 1;
};

/// What else is known about the traces. Either part may be empty.
struct Survey {
  /// A number for each trace. Where it changes a line ends, and nothing is smoothed across.
  std::vector<Index> lines;
  /// The impedance below 5 Hz: one column for each trace, or one for all.
  Matrix background;
};

/// Everything that is measured once, so that all parts of a survey are inverted alike.
struct Calibration {
  Kernel wavelet{1.0};  ///< At time zero, with its rotation.
  double dt = 0, q = infinity;
  bool lateral = true;
  double unit = 1;    ///< The usual amplitude. `noise` is in this unit.
  double period = 2;  ///< The wavelet's, in samples.
  double cutoff = 0;  ///< In cycles a sample: below it lie bias and swell.
  LateralNoise noise;
  double colour = 1;    ///< The noise's density in the wavelet's band, over that of white noise.
  double caution = 1;   ///< A factor on the noise's variance, for a wavelet that is uncertain.
  double sparsity = 0;  ///< From 0 for Gaussian reflectivity to 1 for blocky ground.
  double impedance_scale = 1;  ///< ln Z per unit of twice the summed reflectivity.

  // The rest only reports.
  double sigma = 0;                   ///< The usual noise level, in the data's unit.
  double phase = 0;                   ///< The rotation, in degrees.
  double unrelated = 0;               ///< The share of neighbours that do not predict each other.
  bool is_phase_doubtful = false;     ///< The data hardly prefer one rotation to another.
  bool is_scale_doubtful = false;     ///< The data and the background disagree near 5 Hz.
  bool is_wavelet_off_scale = false;  ///< The given wavelet's amplitude did not suit the data.
};

struct Sections {
  Matrix reflectivity;
  Matrix fit;        ///< The wavelet on the reflectivity.
  Matrix impedance;  ///< With a background, in its unit; else ln Z less its trend.
};

struct Inversion : Sections {
  Calibration calibration;
};

/// The traces begin … end − 1.
struct Run {
  Index begin, end;

  [[nodiscard]] Index size() const { return end - begin; }
};

inline std::vector<Run> runs_of(const std::vector<Index>& lines, Index count) {
  std::vector<Run> runs;
  for (Index begin = 0, i = 1; i <= count; ++i) {
    if (i < count && (lines.empty() || lines[i] == lines[begin])) continue;
    runs.push_back({std::exchange(begin, i), i});
  }
  return runs;
}

}  // namespace maxsparse::seismic
