// The stopping rule of every general solver, with the history and the callback.
//
// The optimality condition costs extra products, so it is checked only once a solver's own cheap
// estimate says that it may hold. Watching a run changes neither its steps nor where it stops.
#pragma once

#include <chrono>

#include "maxsparse/core/result.hpp"
#include "maxsparse/solvers/general/data_term.hpp"
#include "maxsparse/solvers/general/regulariser.hpp"

namespace maxsparse {

struct Standing {
  double cost, optimality;
};

/// One iteration. Time and products, with A or Aᴴ, leave out what the record itself took.
struct Record : Standing {
  double seconds;
  Index products;
};

struct Watching {
  bool history = false;
  /// Called as callback(iteration, x, record). Returning true stops the run.
  std::function<bool(Index, const Vector&, const Record&)> callback;
  /// Called with the count of iterations. It costs no products.
  std::function<void(Index)> progress;
  /// If it is set, the run also stops when this image of x has settled.
  std::function<void(const Vector&, Vector&)> signal;
  double patience = 1;  ///< Divides how far the signal may still be moving.
};

/// `c` is scratch space.
inline Standing assess(DataTerm& f, const Regulariser& g, const Vector& x, const Vector& image,
                       Vector& c) {
  const double cost = f.value(image, c) + g.value(x);
  f.correlate(image, c);
  return {cost, g.violation(x, c)};
}

class Monitor {
 public:
  Monitor(LinearSystem& system, Stopping limits, Watching watching)
      : stop(checked(limits)), system_(system), watching_(std::move(watching)) {}

  /// Starts a solver. Several may run in turn, or one take over from another.
  void begin() {
    if (!is_running_) first_ = outcome.iterations;
    gate_ = 2 * stop.tol;
    checkpoint_ = outcome.iterations - first_ + 19;
    signal_.resize(0);
  }

  /// Call at the top of each iteration. `estimate` is roughly the optimality of x, and measure()
  /// gives its true Standing.
  template <class Measure>
  bool finished(const Vector& x, double estimate, const Measure& measure) {
    interruption_point();
    if (std::isnan(estimate)) refuse("A must give finite products, got NaN");
    const Index age = outcome.iterations - first_;
    const bool has_settled = watching_.signal && age == checkpoint_ && settles(x);
    const bool is_due = estimate <= gate_, is_watched = watching_.history || watching_.callback;
    bool ends = has_settled || estimate == 0 || was_stopped_ || outcome.iterations >= stop.max_iter;
    if (is_due || ends || (is_watched && age > 0)) {
      const Clock::time_point before = Clock::now();
      const Index products = system_.products;
      standing = measure();
      if (!std::isfinite(standing.cost))
        refuse("A must give finite products, got a cost of ", standing.cost);
      if (age > 0)
        report(x, {standing, std::chrono::duration<double>(before - start_).count(), products});
      if (!is_due) system_.products = products, start_ += Clock::now() - before;
      const bool holds = standing.optimality <= stop.tol;
      ends = ends || was_stopped_ || (is_due && holds);
      if (is_due && !holds) gate_ = estimate * std::clamp(stop.tol / standing.optimality, 0.1, 0.8);
      outcome.optimality = standing.optimality;
      outcome.converged = holds || has_settled;
    }
    if (watching_.progress) watching_.progress(outcome.iterations);
    is_running_ = !ends;
    if (!ends) ++outcome.iterations;
    return ends;
  }

  [[nodiscard]] bool can_continue() const { return outcome.converged && !was_stopped_; }
  [[nodiscard]] bool may_settle() const { return static_cast<bool>(watching_.signal); }
  [[nodiscard]] bool was_stopped() const { return was_stopped_; }

  const Stopping stop;
  Convergence outcome;
  Standing standing{};
  std::vector<Record> history;

 private:
  using Clock = std::chrono::steady_clock;

  void report(const Vector& x, const Record& record) {
    if (watching_.history) history.push_back(record);
    if (watching_.callback) was_stopped_ = watching_.callback(outcome.iterations, x, record);
  }

  /// Compares the signal with that of a third of the iterations ago. The yardstick is the error
  /// left in it: the residual, carried into the signal's units by ‖signal‖/‖Ax‖, times a share that
  /// grows with the number of non-zeros. A move of that size is mostly at right angles to the
  /// error.
  /// The share grows in a long run: with little noise, momentum keeps the signal swaying for ever.
  bool settles(const Vector& x) {
    checkpoint_ += checkpoint_ / 2;
    signal_.swap(last_signal_);
    watching_.signal(x, signal_);
    if (last_signal_.size() != signal_.size()) return false;
    combine(1, signal_, -1, last_signal_, last_signal_);
    fit_.resize(system_.y.size());
    system_.A.forward(x.data(), fit_.data());
    const double fitted = dot(fit_, fit_);
    combine(1, system_.y, -1, fit_, fit_);
    const double noise = dot(fit_, fit_) + 1e-10 * fitted;  // Clean data has its rounding.
    const auto density =
        static_cast<double>((x.array() != 0).count()) / static_cast<double>(fit_.size());
    const double share = std::min(0.01 + 0.6 * density, 0.25) / watching_.patience *
                         std::max(1.0, static_cast<double>(outcome.iterations - first_) / 80);
    return dot(last_signal_, last_signal_) * fitted < share * share * noise * dot(signal_, signal_);
  }

  LinearSystem& system_;
  Watching watching_;
  Clock::time_point start_ = Clock::now();
  double gate_ = 0;
  Index first_ = 0, checkpoint_ = 0;
  bool is_running_ = false, was_stopped_ = false;
  Vector signal_, last_signal_, fit_;
};

}  // namespace maxsparse
