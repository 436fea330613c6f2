// A recursive filter b(z)/a(z) of order two at most, four samples at a time.
//
// a(z)·a(−z) has only even powers of z. Multiplying above and below by such a factor twice gives
//
//   out[n] = Σₖ f[k]·in[n − k] − α₁·out[n − 4] − α₂·out[n − 8],        k = 0 … 8,
//
// in which four neighbouring outputs do not wait for each other.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "maxsparse/core/types.hpp"
#include "maxsparse/simd/lanes.hpp"

namespace maxsparse {

/// Samples at first[0], first[Step], …, for the Step of the call that takes them.
template <class Sample>
struct Strip {
  Sample* first;
  Index count;
};

class LookAheadFilter {
 public:
  /// With a[0] = 1. Nothing if the order is too high, or if the new poles come so near ±1 that the
  /// rounding of α would move them.
  MAXSPARSE_RARE static std::optional<LookAheadFilter> of(const Vector& b, const Vector& a) {
    if (b.size() > 3 || a.size() > 3) return {};
    LookAheadFilter filter;
    auto& f = filter.taps_;
    std::copy_n(b.data(), b.size(), f.begin());
    double first = a.size() > 1 ? a[1] : 0, second = a.size() > 2 ? a[2] : 0;
    for (const Index lag : {1, 2}) {
      for (Index k = history; k >= lag; --k) {
        f[k] += (k >= 2 * lag ? second * f[k - 2 * lag] : 0) - first * f[k - lag];
      }
      first = 2 * second - first * first, second *= second;
    }
    filter.first_ = first, filter.second_ = second;
    constexpr double least_clearance = 1e-3;
    if (1 + second - std::abs(first) < least_clearance) return {};
    return filter;
  }

  /// out[n] = (h∗in)[n + skip], with `in` zero outside its range; or out[n] −= that. The two must
  /// not overlap.
  template <Index Step, bool Subtracts>
  void run(Strip<const double> in, Strip<double> out, Index skip) const {
    State state;
    std::array<double, history + block> edge_in, edge_out;
    // Where sample 0 of a block lies in those.
    constexpr Index centre = Step > 0 ? history : block - 1;
    const Index end = skip + out.count;
    for (Index t = std::min<Index>(0, skip); t < end; t += block) {
      const Index count = std::min(block, end - t);
      const double* from = &edge_in[centre];
      if (t >= history && t + block <= in.count) {
        from = in.first + t * Step;
      } else {
        const Index begin = std::clamp(-t, -history, block);
        const Index stop = std::clamp(in.count - t, begin, block);
        edge_in.fill(0);
        for (Index k = begin; k < stop; ++k) edge_in[centre + k * Step] = in.first[(t + k) * Step];
      }
      if (t >= skip && count == block) {
        advance<Step, Subtracts>(from, out.first + (t - skip) * Step, block, state);
        continue;
      }
      advance<Step, false>(from, &edge_out[centre], count, state);
      for (Index k = std::max<Index>(0, skip - t); k < count; ++k) {
        double& target = out.first[(t + k - skip) * Step];
        target = Subtracts ? target - edge_out[centre + k * Step] : edge_out[centre + k * Step];
      }
    }
  }

 private:
  static constexpr Index group = 4, history = 2 * group, batch = 4, block = 64;
  using Group = LanesOf<group>;

  struct State {
    Group last, before;
    double peak = 0;
  };

  template <Index Step, bool Subtracts>
  MAXSPARSE_OUT_OF_LINE MAXSPARSE_FLATTEN void advance(const double* in, double* out, Index count,
                                                       State& state) const {
    Group last = state.last, before = state.before;
    const auto taps = taps_;  // Copies, which no store to `out` could change.
    const double first = -first_, second = -second_;
    // Several groups at once, since each sum is a long chain of additions.
    for (Index n = 0; n < count; n += batch * group) {
      const auto lowest = [n](Index g) {
        return (n + g * group) * Step - (Step > 0 ? 0 : group - 1);
      };
      const auto earlier = [&](Index g, Index k) { return Group::at(in + lowest(g) - k * Step); };
      Group sums[batch];
      for (Index g = 0; g < batch; ++g) sums[g] = earlier(g, history).times(taps[history]);
      for (Index k = 0; k < group; ++k) {
        for (Index g = 0; g < batch; ++g) sums[g].add(taps[k], earlier(g, k));
        for (Index g = 0; g < batch; ++g) sums[g].add(taps[k + group], earlier(g, k + group));
      }
      for (Index g = 0; g < batch; ++g) {
        sums[g].add(second, before), sums[g].add(first, last);
        before = last, last = sums[g];
        if (Subtracts) sums[g] = Group::at(out + lowest(g)), sums[g].add(-1, last);
        sums[g].put(out + lowest(g));
      }
    }
    // A response that dies away would end in subnormal numbers, which are a hundred times slower.
    double level = 0;
    for (Index k = 0; k < group; ++k)
      level = std::max(level, std::abs(last[k]) + std::abs(before[k]));
    state.peak = std::max(state.peak, level);
    state.last = last, state.before = before;
    if (level < 1e-40 * state.peak) state.last = state.before = {};
  }

  std::array<double, history + 1> taps_{};
  double first_ = 0, second_ = 0;  ///< α₁ and α₂
};

}  // namespace maxsparse
