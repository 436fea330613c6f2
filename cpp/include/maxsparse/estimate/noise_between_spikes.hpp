// The noise level from the samples between the spikes, for kernels that leave no band to the noise.
// The filter a(z) undoes a recursive kernel's tail, so each spike touches only a few samples of
// a∗y. The others are noise of deviation σ‖a‖, and form a narrow core in the histogram.
#pragma once

#include "maxsparse/estimate/trace_statistics.hpp"
#include "maxsparse/operators/kernel.hpp"

namespace maxsparse {

struct NoiseCore {
  double sigma = infinity;  ///< Of the core. White noise is no larger.
  bool is_normal = false;   ///< Whether it ends as a normal distribution does.
  bool has_spikes = false;  ///< Whether samples stand far outside it.
  bool is_narrow = false;   ///< Whether they hold most of the energy, and leave it clear.
};

/// `sizes` is scratch space. Exact zeros and held values do not count: they are mutes, or rounded.
inline NoiseCore noise_between_spikes(const Vector& y, Gaps gaps, const Kernel& kernel,
                                      Buffer<double>& sizes) {
  constexpr Index most_samples = 16384, fewest_samples = 12;
  const Vector& a = kernel.a();
  const Index order = a.size() - 1, step = (y.size() / most_samples) | 1;
  sizes.reserve(y.size() / step + 1);
  sizes.clear();
  for (Index n = order; n < y.size(); n += step) {
    if (gaps.within(n - order, n + 1)) continue;
    double sum = 0;
    for (Index k = 0; k <= order; ++k) sum += a[k] * y[n - k];
    const bool is_held = n >= 16 && y[n] == y[n - 16] &&
                         std::equal(y.data() + n - 16, y.data() + n, y.data() + n - 15);
    if (y[n] != 0 && !is_held) sizes.push_back(std::abs(sum));
  }
  const Index count = length(sizes);
  if (count < fewest_samples) return {};
  struct Part {
    double count = 0, energy = 0;
  };
  const auto up_to = [&](double limit) {
    reg::Real counts{}, energies{};
    Index n = 0;
    for (; n + reg::width <= count; n += reg::width) {
      const reg::Real size = reg::load(&sizes[n]);
      const auto is_in = reg::at_most(size, reg::splat(limit));
      counts += reg::select(is_in, reg::splat(1), reg::Real{});
      energies += reg::select(is_in, size * size, reg::Real{});
    }
    Part part{reg::sum(counts), reg::sum(energies)};
    for (; n < count; ++n) {
      if (sizes[n] <= limit) part.count += 1, part.energy += sizes[n] * sizes[n];
    }
    return part;
  };
  // From below, so that a core is found even if most samples lie outside it. The start is where
  // the sixth of the samples, or the first few, would put σ if all were noise.
  const double share = std::max(1.0 / 6, 6 / static_cast<double>(count));
  double sigma = quantile_in_place(sizes.data(), count, share) / (0.8 * share * pi / 2);
  constexpr double edge = 2.5,
                   deviation_inside = 0.95460;  // Of a normal variable, cut at the edge.
  Part core;
  for (int round = 0; round < 24; ++round) {
    core = up_to(edge * sigma);
    const double last =
        std::exchange(sigma, std::sqrt(core.energy / core.count) / deviation_inside);
    if (std::abs(sigma - last) <= 3e-3 * last) break;
  }
  const Part nearby = up_to(2 * edge * sigma), all = up_to(infinity);
  NoiseCore found{sigma / std::sqrt(squared_norm(a))};
  // A normal variable has 1.2% there.
  found.is_normal = nearby.count - core.count <= 0.08 * core.count + 1;
  found.has_spikes = all.count > nearby.count || nearby.count - core.count > 0.03 * core.count + 2;
  // The overlapping tails of long responses form a core too, if a small one.
  constexpr Index short_response = 4;
  const bool is_clear = kernel.b().size() <= short_response || core.count >= 0.7 * all.count;
  found.is_narrow = is_clear && all.energy > 2 * nearby.energy;
  return found;
}

/// Whether y is a noise-free blur by a few taps: short bursts between exact zeros, none of them
/// shorter than the kernel. Noise leaves no zeros, or, if it is rounded, bursts of one sample.
inline bool is_exact_blur(const Vector& y, const Kernel& kernel) {
  constexpr Index most_taps = 16, kernels_per_burst = 4;
  if (kernel.is_recursive() || kernel.taps().size() > most_taps) return false;
  const auto [begin, end] = kernel.core(0);
  const Index taps = end - begin;
  Index bursts = 0, inside = 0, clipped = 0;
  for (Index n = 0; n < y.size(); ++n) {
    if (y[n] == 0) continue;
    const Index first = n;
    while (n < y.size() && y[n] != 0) ++n;
    clipped += n - first < taps && first > 0 && n < y.size();
    ++bursts, inside += n - first;
  }
  // Spikes of opposite signs may cancel in a sample.
  return 10 * clipped <= bursts && inside <= kernels_per_burst * taps * bursts &&
         10 * inside <= 9 * y.size();
}

}  // namespace maxsparse
