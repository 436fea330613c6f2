// The local dip of a section: the lag at which a trace differs least from the next, in a window.
// Whole lags are tried, and a parabola through the best three gives the fraction.
#pragma once

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/estimate/local_statistics.hpp"
#include "maxsparse/simd/lanes.hpp"

namespace maxsparse {

/// out[t] = trace[t + sign·lag[t]], by cubic interpolation. The trace's ends are held.
inline void shift_trace(const double* trace, const double* lag, double sign, Index size,
                        double* out) {
  const auto last = static_cast<double>(size - 1);
  for (Index t = 0; t < size; ++t) {
    const double place = std::clamp(static_cast<double>(t) + sign * lag[t], 0.0, last);
    const auto left = static_cast<Index>(place);
    const double s = place - static_cast<double>(left);
    const double a = trace[std::max<Index>(left - 1, 0)], b = trace[left];
    const double c = trace[std::min(left + 1, size - 1)], d = trace[std::min(left + 2, size - 1)];
    const double bend = (2 - s) * (a - 2 * b + c) + (1 + s) * (b - 2 * c + d);
    out[t] = b + s * (c - b - (1 - s) * bend * (1.0 / 6));
  }
}

/// Column i is the lag of trace i + 1 behind trace i, in samples, within ±`steepest` ≥ 1.
inline Matrix local_dip(const Matrix& traces, const Cells& cells, LocalWindow window,
                        Index steepest) {
  const Index size = traces.rows(), links = traces.cols() - 1;
  const Index stride = ceil_div(2 * steepest + 1, lane_count) * lane_count;  // One lag a lane.
  Matrix misfits(cells.count() * stride, links);
  Buffer<double> next(size + stride, 0.0);
  for (Index i = 0; i < links; ++i) {
    interruption_point();
    const double* trace = traces.col(i).data();
    std::copy_n(traces.col(i + 1).data(), size, next.data() + steepest);
    // Each link counts equally, so that one wild trace does not set the dip around it.
    const double weight =
        1 / (traces.col(i).squaredNorm() + traces.col(i + 1).squaredNorm() + vanishing);
    for (Index cell = 0; cell < cells.count(); ++cell) {
      for (Index lag = 0; lag < stride; lag += lane_count) {
        using Group = Eigen::Array<double, lane_count, 1>;
        Group sum = Group::Zero();
        for (Index t = cells.begin(cell); t < cells.end(cell); ++t) {
          sum += (Group::Map(&next[t + lag]) - trace[t]).square();
        }
        Group::Map(&misfits(cell * stride + lag, i)) = weight * sum;
      }
    }
  }
  misfits = window_sums(misfits, window, stride);

  Matrix dip(size, links);
  Vector coarse(cells.count());
  for (Index i = 0; i < links; ++i) {
    for (Index cell = 0; cell < cells.count(); ++cell) {
      const double* misfit = &misfits(cell * stride + steepest, i);
      Index best = 0;
      for (Index lag = -steepest; lag <= steepest; ++lag) {
        best = misfit[lag] < misfit[best] ? lag : best;
      }
      best = std::clamp(best, 1 - steepest, steepest - 1);
      const double before = misfit[best - 1], after = misfit[best + 1];
      const double bend = before - 2 * misfit[best] + after;
      const double fraction = bend > 0 ? std::clamp((before - after) / (2 * bend), -1.0, 1.0) : 0;
      coarse[cell] = static_cast<double>(best) + fraction;
    }
    cells.spread(coarse.data(), dip.col(i).data());
  }
  return dip;
}

}  // namespace maxsparse
