// Deconvolution of a signal that is still arriving, in constant memory.
//
// A spike depends on little but the samples near it. So a window slides along in hops,
//
//   | context | hop | look-ahead |,
//
// is deconvolved as a trace of its own, and the spikes of its hop are final. The response of the
// spikes that have left the window is taken off the data. Hops fall at fixed samples, so the output
// does not depend on how the input is cut.
#pragma once

#include "maxsparse/tasks/deconvolve.hpp"

namespace maxsparse {

struct StreamOptions {
  double lam = 0;
  bool nonneg = false;
  /// Spike n comes out when sample n + delay goes in. Half of that is sure look-ahead.
  std::optional<Index> delay{};
  double tol = Options{}.tol;
  Index max_iter = Options{}.max_iter;  ///< For each window.
};

class StreamDeconvolver {
 public:
  template <class Kind = Lasso>
  StreamDeconvolver(const Kernel& kernel, const StreamOptions& options, const Kind& method = {})
      : make_([kernel, method](Index size) { return Deconvolver(kernel, size, method); }),
        kernel_(kernel),
        delay_(options.delay.value_or(2 * influence(kernel))) {
    require_non_negative("lam", options.lam);
    require(delay_ >= 0 && delay_ <= longest_delay, "delay must be in [0, ", longest_delay,
            "] samples, got ", delay_);
    require(!is_aiht(method), "AIHT counts the spikes of a whole trace, which a stream lacks");
    checked(Stopping{options.tol, options.max_iter});
    options_.lam = options.lam, options_.nonneg = options.nonneg;
    options_.tol = options.tol, options_.max_iter = options.max_iter;
    hop_ = delay_ / 2 + 1;
    // It holds the spikes of the last hop until they are given out.
    context_ = std::max({std::min(influence(kernel), delay_), 2 * kernel.origin(), hop_});
    const Index window = context_ + delay_ + 1;
    y_.setZero(window + kernel.taps().size()), x_.setZero(window), trial_.resize(window);
  }

  [[nodiscard]] Index delay() const { return delay_; }
  /// The samples that have gone in and whose spikes have not come out. At most delay().
  [[nodiscard]] Index pending() const { return received_ - given_; }
  /// How many spikes a push of `count` samples gives.
  [[nodiscard]] Index due(Index count) const {
    return std::max<Index>(0, pending() + count - delay_);
  }

  /// Writes the due(samples.size()) spikes that are now final, and returns their number. Bad input
  /// leaves the stream as it was; after any other exception, call reset().
  Index push(const ConstVectorRef& samples, VectorRef spikes) {
    require_finite("samples", samples);
    require_room(due(samples.size()), spikes);
    Index written = 0;
    for (Index read = 0; read < samples.size();) {
      const Index count = std::min(samples.size() - read, settled_ + delay_ + 1 - received_);
      y_.segment(received_, count) += samples.segment(read, count);
      read += count, received_ += count;
      written += give(std::min(settled_, received_ - delay_), spikes.data() + written);
      if (received_ <= settled_ + delay_) continue;
      settle(hop_);
      written += give(received_ - delay_, spikes.data() + written);
      slide(settled_ - context_);
    }
    return written;
  }

  /// Ends the signal: writes the pending() spikes, and returns their number. A new one may follow.
  Index flush(VectorRef spikes) {
    require_room(pending(), spikes);
    if (received_ > settled_) settle(received_ - settled_);
    const Index written = give(received_, spikes.data());
    reset();
    return written;
  }

  Vector push(const ConstVectorRef& samples) {
    Vector spikes(due(samples.size()));
    push(samples, spikes);
    return spikes;
  }
  Vector flush() {
    Vector spikes(pending());
    flush(spikes);
    return spikes;
  }

  /// Forgets the signal so far.
  void reset() { y_.setZero(), received_ = settled_ = given_ = 0; }

  /// The worst of the windows that were solved since the last call.
  Convergence take_outcome() { return std::exchange(outcome_, {}); }

 private:
  static constexpr Index longest_delay = Index{1} << 26;

  /// How far the samples matter to a spike. Dense spikes pass a change on from one to the next, so
  /// it is several lengths of the kernel, and more of a short one.
  static Index influence(const Kernel& kernel) {
    constexpr Index lengths = 4, least = 256;
    return std::max(least, lengths * kernel.core(1e-3).second);
  }

  template <class Kind>
  static bool is_aiht([[maybe_unused]] const Kind& method) {
    if constexpr (std::is_same_v<Kind, Method>) return std::holds_alternative<AIHT>(method);
    return std::is_same_v<Kind, AIHT>;
  }

  static void require_room(Index count, const VectorRef& spikes) {
    require(spikes.size() >= count, "spikes must have room for ", count, " values, got ",
            spikes.size());
  }

  /// Solves the window, and makes its next `count` spikes final.
  void settle(Index count) {
    if (solver_size_ != received_) solver_ = std::make_unique<Deconvolver>(make_(received_));
    solver_size_ = received_;
    const Summary summary = (*solver_)(y_.head(received_), options_, trial_.head(received_));
    outcome_.optimality = std::max(outcome_.optimality, summary.optimality);
    outcome_.iterations += summary.iterations;
    outcome_.converged = outcome_.converged && summary.converged;
    x_.segment(settled_, count) = trial_.segment(settled_, count);
    settled_ += count;
  }

  Index give(Index end, double* spikes) {
    const Index count = std::max<Index>(0, end - given_);
    std::copy_n(x_.data() + given_, count, spikes);
    given_ += count;
    return count;
  }

  /// Drops the first `count` samples of the window.
  void slide(Index count) {
    if (count <= 0) return;
    const Vector& taps = kernel_.taps();
    const Index after = taps.size() - kernel_.origin();
    for (Index n = 0; n < count; ++n) {
      if (x_[n] != 0) y_.segment(n, after) -= x_[n] * taps.tail(after);
    }
    std::fill(std::copy(y_.data() + count, y_.data() + y_.size(), y_.data()), y_.data() + y_.size(),
              0.0);
    std::copy(x_.data() + count, x_.data() + settled_, x_.data());
    received_ -= count, settled_ -= count, given_ -= count;
  }

  std::function<Deconvolver(Index)> make_;
  Kernel kernel_;
  Options options_;
  std::unique_ptr<Deconvolver> solver_;
  Index solver_size_ = 0, delay_, hop_ = 0, context_ = 0;
  /// From the start of the window: the ends of the samples, the final spikes, and those given out.
  Index received_ = 0, settled_ = 0, given_ = 0;
  /// Past the samples so far, it holds minus the response of the spikes that have left.
  Vector y_;
  Vector x_, trial_;
  Convergence outcome_;
};

}  // namespace maxsparse
