// The binned run as a sum of components and a drift, fitted jointly by Levenberg–Marquardt:
//
//   minimise Σ ((y − drift − Σ components)/error)² + the drift's penalty + the shapes' priors.
//
// No formula fits a tall peak to better than about 1%, so a bin's error grows with its height.
// Without that, the misfit of a tall peak would be listed as further peaks.
#pragma once

#include "maxsparse/fields/peaks/drift.hpp"
#include "maxsparse/fields/peaks/shape.hpp"

namespace maxsparse::peaks {

class Model {
 public:
  /// The misfit to expect, as a share of a peak's height and of a dip's depth. It outlasts the
  /// height, falling by no more than `misfit_decay` from one bin to the next.
  static constexpr double peak_misfit = 0.01;
  static constexpr double dip_misfit = 0.1;
  static constexpr double misfit_decay = 0.25;
  /// The deviations of the priors on log σ and log τ/σ.
  static constexpr double spread_deviation = 0.3;
  static constexpr double skew_deviation = 0.7;
  /// A component stays if its area is this many standard errors.
  static constexpr double significant = 4;
  /// A fit ends when a step gains less than this, in units of the mean cost of a bin.
  static constexpr double least_gain = 0.3;

  Model(const Bins& run, const Components& dips) : Model(run, dips, depth_of(run, dips)) {}

  /// The run above the first fit of the drift.
  [[nodiscard]] Vector excess() const { return bins.y - drift.curve(drift.start); }

  void refit() {
    for (Component& each : components) {
      if (!each.is_dip) each.expected[Component::centre] = each.x[Component::centre];
    }
    double cost = evaluate(), damping = 1e-3;
    for (double steps = 0;; ++steps) {
      interruption_point();
      form();
      const double before = cost;
      cost = descend(cost, damping);
      // Asking for more with each step ends a long crawl along a valley of equally good fits.
      const double unit = std::max(cost / static_cast<double>(bins.size()), 0.5);
      if (!(before - cost > least_gain * unit * (1 + steps * steps / 100))) break;
    }
    form();
  }

  /// After a refit, drops the components that are not significant with the shapes held fixed. Close
  /// ones hide each other, so only the weakest of them goes. Returns whether any did.
  bool prune() {
    constexpr double close = 1.5;  // Widths.
    std::vector<bool> held(system_.size());
    for (Index k = level.size(); k < system_.size(); ++k) {
      held[k] = (k - level.size()) % Component::unknowns != Component::area;
    }
    const Vector variance = system_.variances(held);
    struct Entry {
      double centre, score;
      Index index;
    };
    std::vector<Entry> weak;
    Components kept;
    for (Index j = 0; j < length(components); ++j) {
      const Component::Values& x = components[j].x;
      const double score = std::abs(x[Component::area]) / std::sqrt(variance[unknown(j)]);
      if (score >= significant) kept.push_back(components[j]);
      if (score > 0 && score < significant) weak.push_back({x[Component::centre], score, j});
    }
    for (const Entry& entry : weak) {
      const double reach = close * bins.width[bins.at(entry.centre)];
      const auto is_weaker = [&](const Entry& other) {
        return std::abs(other.centre - entry.centre) < reach && other.score < entry.score;
      };
      if (std::any_of(weak.begin(), weak.end(), is_weaker)) kept.push_back(components[entry.index]);
    }
    if (kept.size() == components.size()) return false;
    components = std::move(kept);
    return true;
  }

  /// Where the fit is better than was allowed for, lowers the error to the misfit that is left.
  void trust_fit() {
    constexpr Index half = 4;
    const Vector misfit = residual.cwiseProduct(error);
    for (Index i = 0; i < bins.size(); ++i) {
      const Index begin = std::max<Index>(i - half, 0),
                  count = std::min(i + half + 1, bins.size()) - begin;
      const double left =
          misfit.segment(begin, count).norm() / std::sqrt(static_cast<double>(count));
      error[i] = std::max(bins.noise[i], std::min(left, error[i]));
    }
  }

  /// After a refit, the standard error of each peak's area. A bin counts as being as uncertain as
  /// its residual, or its noise if that is more.
  std::vector<double> area_errors(const Groups& groups) {
    constexpr Index reach = 150;  // Bins: two lengths of a spline.
    const Vector variance =
        residual.cwiseAbs().cwiseMax(bins.noise.cwiseQuotient(error)).cwiseAbs2();
    std::vector<double> errors;
    for (std::vector<Index> areas : groups) {
      interruption_point();
      for (Index& j : areas) j = unknown(j);
      errors.push_back(std::sqrt(system_.variance_of_sum(areas, variance, reach)));
    }
    return errors;
  }

  const Bins& bins;
  Components components;
  Drift drift;
  Vector level;     ///< The drift's coefficients.
  Vector error;     ///< Of each bin: noise and misfit.
  Vector residual;  ///< In units of the error.

 private:
  struct Limits {
    Component::Values low, high, stride, prior;  ///< The prior is one over a deviation.
  };

  Model(const Bins& run, Components dips, const Vector& depth)
      : bins(run), components(std::move(dips)), drift(run, depth), level(drift.start) {
    Vector height = excess().cwiseMax(0);
    const Index last = bins.size() - 1;
    for (Index i = 0; i < last; ++i)
      height[i + 1] = std::max(height[i + 1], misfit_decay * height[i]);
    for (Index i = last; i > 0; --i)
      height[i - 1] = std::max(height[i - 1], misfit_decay * height[i]);
    error.resize(bins.size());
    for (Index i = 0; i <= last; ++i) {
      error[i] = std::hypot(bins.noise[i], peak_misfit * height[i], dip_misfit * depth[i]);
    }
  }

  /// The dips are known only roughly as yet, so they are taken wider.
  static Vector depth_of(const Bins& bins, const Components& dips) {
    constexpr double wider = 1.5;
    Vector depth = Vector::Zero(bins.size());
    for (Component dip : dips) {
      dip.x[Component::area] *= -wider;
      dip.x[Component::spread] += std::log(wider);
      dip.add_to(depth, bins.t);
    }
    return depth;
  }

  /// The place of component j's area among the unknowns, which start with the drift's.
  [[nodiscard]] Index unknown(Index j) const { return level.size() + Component::unknowns * j; }

  /// A dip is held near its first measure, since it and a peak could cancel at any size.
  [[nodiscard]] Limits limits_of(const Component& component) const {
    constexpr double least_sigma = 0.35;  // In samples. A narrower shape could hide between two.
    const Index bin = bins.at(component.expected[Component::centre]);
    const double w = bins.width[bin], sample = bins.step[bin] / bins.count[bin];
    Limits limits{{0, bins.t[0], std::log(std::max(w / 20, least_sigma * sample)), -3},
                  {infinity, bins.t[bins.size() - 1], std::log(4 * w), 2},
                  {infinity, w / 2, 0.5, 1},
                  {0, 1 / w, 1 / spread_deviation, 1 / skew_deviation}};
    if (component.is_dip) {
      limits.low[Component::area] = -infinity, limits.high[Component::area] = 0;
      limits.prior = {-3 / component.expected[Component::area], 5 / w, 10, 1 / skew_deviation};
    }
    return limits;
  }

  /// Sets the residual and the columns of its Jacobian, and returns the cost.
  double evaluate() {
    const Vector weight = error.cwiseInverse();
    system_.clear();
    drift.add_columns(system_, weight);
    residual = (bins.y - drift.curve(level)).cwiseProduct(weight);
    double cost = drift.penalty(level);
    for (const Component& each : components) {
      const auto [begin, end] = each.range(bins.t);
      const double area = each.x[Component::area], sigma = each.sigma(), tau = each.tau();
      const Index rows = end - begin;
      double* entry = system_.add_columns(Component::unknowns, begin, end);
      for (Index i = begin; i < end; ++i, ++entry) {
        const double wide = std::sqrt(sigma * sigma + bins.blur[i]), scale = area * weight[i];
        const Density f = modified_gaussian(bins.t[i] - each.x[Component::centre], wide, tau);
        residual[i] -= scale * f.value;
        entry[Component::area * rows] = weight[i] * f.value;
        entry[Component::centre * rows] = scale * f.by_centre;
        entry[Component::spread * rows] =
            scale * (f.by_sigma * sigma * sigma / wide + tau * f.by_tau);
        entry[Component::skew * rows] = scale * tau * f.by_tau;
      }
      const Component::Values prior = limits_of(each).prior;
      for (Index k = 0; k < Component::unknowns; ++k) {
        cost += std::pow(prior[k] * (each.x[k] - each.expected[k]), 2);
      }
    }
    return cost + residual.squaredNorm();
  }

  /// The normal equations of a step, after evaluate(). An unknown that presses on a limit is held.
  void form() {
    system_.form(residual);
    drift.penalty(level, &system_);
    held_.assign(system_.size(), false);
    for (Index j = 0; j < length(components); ++j) {
      const Component& each = components[j];
      const Limits limits = limits_of(each);
      for (Index k = 0; k < Component::unknowns; ++k) {
        const double prior = limits.prior[k];
        system_.add_row(unknown(j) + k, &prior, 1, prior * (each.expected[k] - each.x[k]));
        const bool falls = system_.gradient()[unknown(j) + k] < 0;
        held_[unknown(j) + k] = falls ? each.x[k] <= limits.low[k] : each.x[k] >= limits.high[k];
      }
    }
  }

  /// Takes one step, with as much damping as it needs to lower the cost. Returns the new cost.
  double descend(double cost, double& damping) {
    constexpr int attempts = 10;
    const Components from = components;
    const Vector old_level = level;
    for (int attempt = 0; attempt < attempts; ++attempt, damping *= 5) {
      const Vector step = system_.solve(damping, held_);
      level = old_level + step.head(level.size());
      for (Index j = 0; j < length(from); ++j) {
        const Limits limits = limits_of(from[j]);
        for (Index k = 0; k < Component::unknowns; ++k) {
          const double move = std::clamp(step[unknown(j) + k], -limits.stride[k], limits.stride[k]);
          components[j].x[k] = std::clamp(from[j].x[k] + move, limits.low[k], limits.high[k]);
        }
      }
      if (const double lower = evaluate(); lower < cost) {
        damping /= 5;
        return lower;
      }
    }
    components = from, level = old_level;
    return evaluate();
  }

  LocalLeastSquares system_;
  std::vector<bool> held_;
};

}  // namespace maxsparse::peaks
