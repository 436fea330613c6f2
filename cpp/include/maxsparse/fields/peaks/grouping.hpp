// Which components make one peak.
//
// A real peak is no exact formula and may take several components. So the peaks are read from the
// fitted curve: each significant maximum of its curvature is one, which a shoulder has too, and so
// is each hill without one that the signal itself shows. Other components join the baseline.
#pragma once

#include "maxsparse/fields/peaks/model.hpp"

namespace maxsparse::peaks {

class Grouping {
 public:
  /// The least prominences, in errors of a bin: of the curvature, of a hill in the sum of the
  /// components, and of that hill in the signal.
  static constexpr double least_curvature = 10;
  static constexpr double least_hill = 4;
  static constexpr double least_rise = 4;

  explicit Grouping(const Model& model) : model_(model), bins_(model.bins) {
    total_.setZero(bins_.size());
    for (const Component& each : model.components) {
      if (!each.is_dip) each.add_to(total_, bins_.t);
    }
    fitted_ = total_ + model.drift.curve(model.level);
    misfit_ = model.residual.cwiseProduct(model.error);
    const std::vector<Maximum> hills = find_hills();
    for (Index k = 1; k < length(hills); ++k) {
      const double* first = total_.data();
      valleys_.push_back(std::min_element(first + hills[k - 1].at, first + hills[k].at) - first);
    }
    tops_.resize(valleys_.size() + 1);
    find_curved_tops();
    for (Index k = 0; k < length(hills); ++k) {
      if (tops_[k].empty() && shows_in_signal(hills[k].at)) tops_[k].push_back(hills[k].at);
    }
  }

  [[nodiscard]] Groups groups() const {
    Groups by_bin(bins_.size());
    for (Index j = 0; j < length(model_.components); ++j) {
      const Index top = model_.components[j].is_dip ? -1 : top_of(model_.components[j]);
      if (top < 0) continue;
      // The corners of a flat top are one peak.
      const Plateau* plateau = bins_.plateau_at(bins_.t[top]);
      by_bin[plateau != nullptr ? bins_.at(plateau->middle()) : top].push_back(j);
    }
    by_bin.erase(std::remove(by_bin.begin(), by_bin.end(), std::vector<Index>()), by_bin.end());
    return by_bin;
  }

 private:
  /// What stands half clear of its neighbours is no part of them, however low it is. The zeros on
  /// each side make a hill of one that an end of the run cuts off.
  [[nodiscard]] std::vector<Maximum> find_hills() const {
    Vector padded = Vector::Zero(total_.size() + 2), least = padded;
    for (Index i = 0; i < total_.size(); ++i) {
      padded[i + 1] = total_[i];
      least[i + 1] = std::min(least_hill * model_.error[i], total_[i] / 2);
    }
    std::vector<Maximum> hills = prominent_maxima(padded, least, 1);
    for (Maximum& hill : hills) --hill.at;
    return hills;
  }

  [[nodiscard]] Index hill_of(Index bin) const {
    return std::lower_bound(valleys_.begin(), valleys_.end(), bin) - valleys_.begin();
  }

  void find_curved_tops() {
    const Vector &t = bins_.t, &y = fitted_;
    Vector curvature = Vector::Zero(y.size());
    for (Index i = 1; i + 1 < y.size(); ++i) {
      const double share = (t[i] - t[i - 1]) / (t[i + 1] - t[i - 1]);
      curvature[i] = 2 * (y[i] - y[i - 1] - share * (y[i + 1] - y[i - 1]));
    }
    // Noise makes smaller ripples in the fit than the misfit of a shape does, and counts half.
    const Vector unit = (model_.error.cwiseAbs2() - bins_.noise.cwiseAbs2() / 2).cwiseSqrt();
    for (const Maximum& top : prominent_maxima(curvature, unit, least_curvature)) {
      const Index i = top.at;
      const double unfitted = 2 * misfit_[i] - misfit_[i - 1] - misfit_[i + 1];
      const bool is_in_signal = curvature[i] + unfitted > curvature[i] / 4;
      if (curvature[i] > model_.error[i] && is_in_signal) tops_[hill_of(i)].push_back(i);
    }
  }

  /// Whether a hill stands above the chord across it in the signal too, or just fills a hollow of
  /// the drift.
  [[nodiscard]] bool shows_in_signal(Index top) const {
    const Index hill = hill_of(top), first = hill > 0 ? valleys_[hill - 1] : 0;
    const Index last = hill < length(valleys_) ? valleys_[hill] : total_.size() - 1;
    Index begin = top, end = top;
    while (begin > first && total_[begin] > total_[top] / 2) --begin;
    while (end < last && total_[end] > total_[top] / 2) ++end;
    const Index a = std::max<Index>(2 * begin - top, 0),
                b = std::min(2 * end - top, total_.size() - 1);
    const double share = (bins_.t[top] - bins_.t[a]) / (bins_.t[b] - bins_.t[a]);
    const auto rise = [&](const Vector& y) { return y[top] - y[a] - share * (y[b] - y[a]); };
    return rise(fitted_) > least_rise * model_.error[top] &&
           rise(fitted_) + std::min(rise(misfit_), 0.0) > rise(total_) / 2;
  }

  /// The nearest top on the component's hill, or −1. Far from every top, a component is a tail or a
  /// front, and belongs to one further uphill.
  [[nodiscard]] Index top_of(const Component& component) const {
    constexpr double nearby = 0.75;  // Widths.
    const double apex = component.apex();
    Index bin = bins_.at(apex), best = -1;
    if (bin > 0 && apex - bins_.t[bin - 1] < bins_.t[bin] - apex) --bin;
    std::pair<bool, double> least{true, infinity};
    for (const Index top : tops_[hill_of(bin)]) {
      const double distance = std::abs(bins_.t[top] - apex) / bins_.width[bin];
      const std::pair rank{distance > nearby && total_[top] < total_[bin], distance};
      if (rank < least) least = rank, best = top;
    }
    return best;
  }

  const Model& model_;
  const Bins& bins_;
  Vector total_, fitted_;  ///< The components but for the dips, without the drift and with it.
  Vector misfit_;
  std::vector<Index> valleys_;
  std::vector<std::vector<Index>> tops_;  ///< For each hill.
};

/// One component of the usual shape, with the area, mean and variance of a group.
inline Component merged(const Model& model, const std::vector<Index>& group) {
  const double origin = model.components[group[0]].x[Component::centre];
  double area = 0, mean = 0, square = 0;
  for (const Index j : group) {
    const Component& each = model.components[j];
    const double part = each.x[Component::area],
                 at = each.x[Component::centre] + each.tau() - origin;
    area += part, mean += part * at;
    square += part * (at * at + std::pow(each.sigma(), 2) + std::pow(each.tau(), 2));
  }
  mean /= area;
  const double sigma = std::sqrt((square / area - mean * mean) / (1 + usual_ratio * usual_ratio));
  const double centre = origin + mean - usual_ratio * sigma;
  Component one = Component::usual(area, centre, model.bins.width[model.bins.at(centre)]);
  one.x[Component::spread] = std::log(sigma);
  return one;
}

/// Gives each peak a single component where that fits about as well. Overlapping peaks then share
/// their area by their shapes, and not by which of them a component between the two lies nearer.
inline void simplify(Model& model) {
  // What a component must gain in cost to stay: three times its number of unknowns.
  constexpr double price = 12;
  const Groups groups = Grouping(model).groups();
  const Components before = model.components;
  const Vector old_residual = model.residual, old_level = model.level;
  std::vector<bool> is_grouped(before.size());
  Components others, trial;
  for (const auto& group : groups) {
    trial.push_back(length(group) > 1 ? merged(model, group) : before[group[0]]);
    for (const Index j : group) is_grouped[j] = true;
  }
  for (Index j = 0; j < length(before); ++j) {
    if (!is_grouped[j]) others.push_back(before[j]);
  }
  trial.insert(trial.end(), others.begin(), others.end());
  if (trial.size() == before.size()) return;
  model.components = trial;
  model.refit();

  Components chosen = others;
  for (Index k = 0; k < length(groups); ++k) {
    Index begin = model.bins.size(), end = 0;
    for (const Index j : groups[k]) {
      const double centre = before[j].x[Component::centre], reach = 4 * before[j].sigma();
      begin = std::min(begin, model.bins.at(centre - reach));
      end = std::max(end, model.bins.at(centre + reach + 4 * before[j].tau()) + 1);
    }
    const double loss = model.residual.segment(begin, end - begin).squaredNorm() -
                        old_residual.segment(begin, end - begin).squaredNorm();
    if (loss < price * static_cast<double>(length(groups[k]) - 1)) {
      chosen.push_back(model.components[k]);
    } else {
      for (const Index j : groups[k]) chosen.push_back(before[j]);
    }
  }
  model.components = chosen, model.level = old_level;
  model.refit();
}

}  // namespace maxsparse::peaks
