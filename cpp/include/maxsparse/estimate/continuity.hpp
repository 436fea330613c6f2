// How well each trace of a line predicts the next, along the dip. Link i joins traces i and i + 1.
//
// Half the mean square E of what a link misses is the noise's variance, plus what the ground itself
// changes by. The two can be told apart: a fault breaks a few links, and a burst of noise all.
#pragma once

#include "maxsparse/estimate/dip.hpp"
#include "maxsparse/estimate/trace_statistics.hpp"

namespace maxsparse {

struct Continuity {
  /// `matched` is y through its matched filter, which shows the dip best. `live` is 1, or 0 in a
  /// mute. `period` is the signal's, in samples; all lengths in time follow it.
  Continuity(const Matrix& y, const Matrix& matched, const Matrix& live, double period)
      : cells(y.rows(), period / cells_per_period) {
    const double per_period = period / static_cast<double>(cells.width());
    // Beyond a third of a period, the next cycle of an event fits about as well as its own.
    const Index steepest = std::clamp<Index>(std::lround(period / 3), 2, 15);
    dip = local_dip(matched, cells, {per_period, 2.5}, steepest);

    const Index links = dip.cols();
    missed.resize(y.rows(), links);
    Matrix misses(cells.count(), links), energies(cells.count(), links);
    support.resize(cells.count(), links);
    for (Index i = 0; i < links; ++i) {
      const double *a = y.col(i).data(), *b = y.col(i + 1).data();
      const auto both = [p = live.col(i).data(), q = live.col(i + 1).data()](Index t) {
        return p[t] * q[t];
      };
      double* miss = missed.col(i).data();
      shift_trace(b, dip.col(i).data(), 1, y.rows(), miss);
      for (Index t = 0; t < y.rows(); ++t) miss[t] = both(t) * (a[t] - miss[t]);
      cells.sum(both, support.col(i).data());
      cells.sum([=](Index t) { return miss[t] * miss[t] / 2; }, misses.col(i).data());
      cells.sum([=](Index t) { return both(t) * (a[t] * a[t] + b[t] * b[t]) / 2; },
                energies.col(i).data());
    }
    // Narrower than the dip's window, so that a fault spoils few links.
    const LocalWindow window{0.7 * per_period, 1.2};
    power = local_mean(energies, {window.along, 0});
    find_related(misses, energies);
    // An unrelated link tells nothing about the noise around it.
    for (Index i = 0; i < links; ++i) {
      if (related[i]) continue;
      for (Matrix* sums : {&misses, &energies, &support}) sums->col(i).setZero();
    }
    error = local_mean(misses, window), power = local_mean(energies, window);
  }

  [[nodiscard]] Index links() const { return dip.cols(); }

  Cells cells;
  Matrix dip, missed;   ///< For each sample of each link.
  Matrix error, power;  ///< For each cell of each link: E, and the mean square of y.
  Matrix support;       ///< For each cell of each link: the samples that related traces share.
  std::vector<bool> related;  ///< For each link: whether its traces show the same ground.
  Index compared = 0;         ///< The links whose traces have samples in common.

 private:
  static constexpr double cells_per_period = 2.4;
  /// Choosing the dip lets unrelated traces predict up to 0.2 of each other's energy.
  static constexpr double least_coherence = 0.25;

  [[nodiscard]] Matrix local_mean(const Matrix& sums, LocalWindow window) const {
    const Matrix counts = window_sums(support, window);
    Matrix means = window_sums(sums, window);
    for (Index n = 0; n < means.size(); ++n) means(n) /= counts(n) + vanishing;
    return means;
  }

  /// One link's coherence is uncertain, so the median of those around it decides. A link that falls
  /// far below that median joins the ends of two lines. One with several times the energy of
  /// those around it has a corrupt sample or a burst, which would ring along the whole trace.
  void find_related(const Matrix& misses, const Matrix& energies) {
    constexpr Index span = 11;
    constexpr double collapse = 0.25, wild = 5;
    std::vector<Index> places;
    Matrix coherence(1, links()), energy(1, links());
    for (Index i = 0; i < links(); ++i) {
      double lost = 0, whole = 0;
      for (Index cell = 0; cell < cells.count(); ++cell) {
        // Counting amplitude, not energy: neither a burst nor the quiet stretches should decide.
        const double weight = 1 / std::sqrt(power(cell, i) + vanishing);
        lost += weight * misses(cell, i), whole += weight * energies(cell, i);
      }
      if (!(whole > 0)) continue;
      coherence(0, compared) = 1 - lost / whole, energy(0, compared) = energies.col(i).sum();
      places.push_back(i), ++compared;
    }
    const Matrix usual = median_across(coherence.leftCols(compared), span);
    const Matrix usual_energy = median_across(energy.leftCols(compared), span);
    related.assign(links(), false);
    for (Index k = 0; k < compared; ++k) {
      related[places[k]] = usual(k) > least_coherence && coherence(k) > collapse * usual(k) &&
                           energy(k) < wild * usual_energy(k);
    }
  }
};

}  // namespace maxsparse
