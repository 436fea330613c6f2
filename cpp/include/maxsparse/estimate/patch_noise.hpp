// The level of white noise on a photograph, from the finest cosines of its flattest 8 × 8 patches.
//
// Texture raises any estimate that looks everywhere. The patches are chosen by their other cosines,
// whose noise is independent of the finest ones', so the choice adds no bias: Ponomarenko, Lukin,
// Zriakhov, Kaarna and Astola, "An automatic approach to lossy compression of AVIRIS images". Dark
// patches are flatter where noise grows with the light or is clipped, so each band of brightness
// gives the same share. The median of all then understates the noisy bands, and too low a level
// costs far more than too high a one. So it rises towards those whose flat patches look like noise.
#pragma once

#include "maxsparse/estimate/detail_noise.hpp"

namespace maxsparse {

inline constexpr Index patch_side = 8, patch_size = patch_side * patch_side;

/// Sample n of the orthonormal cosine k.
inline double patch_cosine(Index k, Index n) {
  return std::cos(pi * static_cast<double>(k * (2 * n + 1)) / 16) / (k == 0 ? std::sqrt(8) : 2);
}

namespace detail {

/// out = (in·weights)ᵀ. Twice, that transforms a patch.
inline void transform_and_turn(const double* in, const double* weights, double* out) {
  for (Index r = 0; r < patch_side; ++r) {
    double sums[patch_side] = {};
    for (Index n = 0; n < patch_side; ++n) {
      const double value = in[r * patch_side + n];
      reg::for_each(patch_side, [&](auto at) {
        at.put(sums, at(sums) + value * at(weights + n * patch_side));
      });
    }
    for (Index k = 0; k < patch_side; ++k) out[k * patch_side + r] = sums[k];
  }
}

/// Mostly of one value, as in a mask, a frame or a blown highlight: it shows no noise.
inline bool is_blank(const double* patch) {
  Index repeats = 0;
  for (Index n = 1; n < patch_size; ++n) repeats += patch[n] == patch[n - 1] ? 1 : 0;
  return 2 * repeats > patch_size;
}

struct BandNoise {
  double level;
  double coarse_power;  ///< The mean square of the other cosines, which for noise is level².
};

inline double raised_to_noisy_bands(double pooled, const std::vector<BandNoise>& bands) {
  constexpr double most_coarse = 1.1;  // More than this, over level², is texture.
  constexpr double least_rise = 1.08;  // Less than this is chance.
  double power = 0;
  for (const auto& [level, coarse_power] : bands) {
    const bool counts = level > pooled && coarse_power < most_coarse * level * level;
    power += counts ? (level / pooled) * (level / pooled) : 1;
  }
  const double rise = std::sqrt(power / static_cast<double>(bands.size()));
  return pooled > 0 && rise > least_rise ? rise * pooled : pooled;
}

}  // namespace detail

/// `patches` holds one after another, each of the given shape. It is zero for a drawing.
inline double patch_noise(const ConstVectorRef& patches, Extent shape) {
  constexpr Index bands = 6, fewest_in_a_band = 24;
  constexpr Index first_fine = 9;  // The sum of the two frequencies.
  constexpr Index fine_count = 21, coarse_count = patch_size - 1 - fine_count;
  constexpr double flat_share = 0.3, least_noisy_share = 0.1;
  const Index count = patches.size() / shape.size();
  if (shape.size() < patch_size) return detail_noise(patches, {count, shape.rows, shape.cols}, 1);

  double weights[patch_size], turned[patch_size];
  for (Index n = 0; n < patch_size; ++n) weights[n] = patch_cosine(n % patch_side, n / patch_side);
  const auto is_fine = [](Index k) { return k / patch_side + k % patch_side >= first_fine; };
  Vector cosines(patches.size());
  std::vector<std::pair<double, Index>> order;  // By brightness, and then by roughness.
  for (Index at = 0; at < patches.size(); at += patch_size) {
    if (detail::is_blank(patches.data() + at)) continue;
    detail::transform_and_turn(patches.data() + at, weights, turned);
    detail::transform_and_turn(turned, weights, &cosines[at]);
    order.emplace_back(cosines[at], at);
  }
  const Index noisy = length(order);
  if (static_cast<double>(noisy) < least_noisy_share * static_cast<double>(count)) return 0;
  std::sort(order.begin(), order.end());
  for (auto& [key, at] : order) {
    key = 0;
    for (Index k = 1; k < patch_size; ++k)
      key += is_fine(k) ? 0 : cosines[at + k] * cosines[at + k];
  }
  std::vector<double> magnitudes;
  std::vector<detail::BandNoise> of_bands;
  for (Index band = 0, all = std::clamp<Index>(noisy / fewest_in_a_band, 1, bands); band < all;
       ++band) {
    const Index first = band * noisy / all, end = (band + 1) * noisy / all;
    std::sort(order.begin() + first, order.begin() + end);
    const auto flat = static_cast<Index>(std::ceil(flat_share * static_cast<double>(end - first)));
    for (Index n = 0; n < flat * patch_size; ++n) {
      const Index k = n % patch_size;
      if (is_fine(k))
        magnitudes.push_back(std::abs(cosines[order[first + n / patch_size].second + k]));
    }
    std::vector<double> own(magnitudes.end() - flat * fine_count, magnitudes.end());
    of_bands.push_back({deviation_from(own), order[first + flat / 2].first / coarse_count});
  }
  return detail::raised_to_noisy_bands(deviation_from(magnitudes), of_bands);
}

}  // namespace maxsparse
