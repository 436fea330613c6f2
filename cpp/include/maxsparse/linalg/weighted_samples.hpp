// A trace with a weight on each sample, and the slow curves that can be drawn through it in linear
// time: means of blocks, a smoothing, and a lower envelope.
#pragma once

#include <algorithm>
#include <cmath>

#include "maxsparse/core/types.hpp"

namespace maxsparse {

struct WeightedSamples {
  Vector value;   ///< Finite, in a gap too.
  Vector weight;  ///< 1 for a sample that was seen, 0 for a gap, and between them for a block.

  [[nodiscard]] Index size() const { return value.size(); }

  /// The means of `width` samples at a time.
  [[nodiscard]] WeightedSamples blocks(Index width) const {
    const Index count = (size() + width - 1) / width;
    WeightedSamples means{Vector(count), Vector(count)};
    for (Index k = 0; k < count; ++k) {
      double sum = 0, total = 0;
      for (Index n = k * width; n < std::min(size(), (k + 1) * width); ++n) {
        sum += weight[n] * value[n], total += weight[n];
      }
      means.value[k] = total > 0 ? sum / total : 0;
      means.weight[k] = total / static_cast<double>(width);
    }
    return means;
  }

  /// The mean around each sample, weighted by exp(−|distance|/time). It bridges any gap.
  [[nodiscard]] Vector smoothed(double time) const {
    // Old samples never fade out entirely, so that the middle of a long gap has a value too.
    constexpr double faintest = 1e-100;
    const double keep = std::max(std::exp(-1 / time), 1e-3);
    Vector sums(size()), totals(size());
    double sum = 0, total = 0;
    const auto fade = [&] {
      if (total > faintest) sum *= keep, total *= keep;
    };
    for (Index n = 0; n < size(); ++n, fade()) {
      sums[n] = sum += weight[n] * value[n];
      totals[n] = total += weight[n];
    }
    sum = total = 0;
    for (Index n = size() - 1; n >= 0; --n, fade()) {
      sums[n] = (sums[n] + sum) / (totals[n] + total);
      sum += weight[n] * value[n], total += weight[n];
    }
    return sums;
  }
};

/// Adds the straight lines through the middles of blocks of `width` samples to `trace`.
inline void add_interpolated(const Vector& blocks, Index width, VectorRef trace) {
  const Index half = width / 2, last = blocks.size() - 1;
  const double step = 1 / static_cast<double>(width), lead = width % 2 == 0 ? step / 2 : 0;
  for (Index k = -1; k <= last; ++k) {
    const double from = blocks[std::max<Index>(k, 0)];
    const double rise = blocks[std::min(k + 1, last)] - from;
    const Index start = k * width + half;
    for (Index n = std::max<Index>(start, 0); n < std::min(start + width, trace.size()); ++n) {
      trace[n] += from + rise * (lead + step * static_cast<double>(n - start));
    }
  }
}

/// The least value within `reach` samples of each, by doubling the window.
inline Vector running_minimum(const Vector& values, Index reach) {
  const Index window = 2 * reach + 1;
  Vector least = Vector::Constant(values.size() + 2 * reach, infinity);
  least.segment(reach, values.size()) = values;
  for (Index covered = 1; covered < window;) {
    const Index step = std::min(covered, window - covered);
    for (Index n = 0; n + step < least.size(); ++n) least[n] = std::min(least[n], least[n + step]);
    covered += step;
  }
  return least.head(values.size());
}

/// The running maximum of the running minimum: it cuts off every hill narrower than 2·reach, and
/// follows slopes and steps. ("Maximin" in Pachitariu, Stringer and Harris, "Robustness of spike
/// deconvolution for neuronal calcium imaging".)
inline Vector lower_envelope(const Vector& values, Index reach) {
  Vector envelope = -running_minimum(-running_minimum(values, reach), reach);
  if (values.size() <= 3 * reach) return envelope;
  // A slope that climbs to an end, as bleaching does to the start, would be cut off like a hill.
  // The envelope goes on climbing there as it did further in, as far as the values allow.
  for (const bool is_start : {true, false}) {
    const auto at = [&](Index k) { return is_start ? k : values.size() - 1 - k; };
    const double level = envelope[at(reach)];
    const double slope = (level - envelope[at(2 * reach)]) / static_cast<double>(reach);
    double ceiling = infinity;
    for (Index k = 0; k < reach; ++k) {
      ceiling = std::min(ceiling, values[at(k)]);
      const double line = level + slope * static_cast<double>(reach - k);
      envelope[at(k)] = std::max(envelope[at(k)], std::min(line, ceiling));
    }
  }
  return envelope;
}

}  // namespace maxsparse
