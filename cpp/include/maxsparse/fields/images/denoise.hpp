// Denoising a photograph in two passes over groups of like patches. The first keeps the large
// coefficients. The second is a Wiener filter with the first as its pilot, on another grid and with
// new groups, so that it does not repeat the errors. Colours share the groups of the first
// component.
#pragma once

#include "maxsparse/fields/images/patch_filter.hpp"
#include "maxsparse/fields/images/tiles.hpp"

namespace maxsparse::images {

class TileDenoiser final : public TileRecipe {
 public:
  void begin(Extent shape) override { width_ = shape.cols, has_groups_ = false; }

  double correct(const Component& component, Vector& pixels) override {
    const double sigma = component.sigma;
    if (sigma <= Components::faintest_noise * component.span || component.span == 0) {
      pixels.setZero();
      return 1;
    }
    PatchNoise white;
    white.fill(1);
    noisy_.load(pixels, width_, pixels.mean(), sigma);
    if (!has_groups_) first_groups_.match(noisy_, PatchGroups::step);
    filter_(noisy_, nullptr, first_groups_, white, least_power, clean_);
    if (!std::exchange(has_groups_, true)) {
      guide_ = clean_;
      guide_.approach(noisy_, noise_in_guide);
      second_groups_.match(guide_, PatchGroups::step / 2);
    }
    const double kept = filter_(noisy_, &clean_, second_groups_, white, wiener_strength, clean_);
    for (Index r = 0; r < noisy_.rows; ++r) {
      const float *clean = clean_[r], *noisy = noisy_[r];
      double* to = &pixels[r * width_];
      for (Index c = 0; c < width_; ++c) {
        to[c] = sigma * std::min(std::max(clean[c] - noisy[c], -largest_noise), largest_noise);
      }
    }
    return kept;
  }

 private:
  /// In σ². Noise alone passes it once in 250 times.
  static constexpr float least_power = 8.3F;
  /// Below one, because the pilot has lost its small coefficients.
  static constexpr float wiener_strength = 0.7F;
  /// Groups that are matched on the pilot alone agree on its errors.
  static constexpr float noise_in_guide = 0.5F;
  /// In σ. A larger change is the rounding of single precision, beside a pixel of millions of σ.
  static constexpr float largest_noise = 7;

  Index width_ = 0;
  bool has_groups_ = false;
  Plane noisy_, clean_, guide_;
  /// Among noisy patches, a wider search finds mostly those whose noise is alike.
  PatchGroups first_groups_{8}, second_groups_;
  PatchFilter filter_;
};

/// `out` has the shape of the image, and does not overlap it.
inline RecipeReport denoise(const ConstSamples& image, const Samples& out,
                            const RecipeOptions& options = {}) {
  constexpr Tiling tiling{512, 2 * PatchGroups::reach + PatchGroups::side};
  return in_tiles(image, out, tiling, [] { return std::make_unique<TileDenoiser>(); }, options);
}

}  // namespace maxsparse::images
