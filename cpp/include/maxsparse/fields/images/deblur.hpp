// Deblurring a photograph. Total variation finds the edges, and the scene beyond the border. It
// also flattens texture, so three rounds follow that each put back what the data still hold,
// through a damped inverse of the blur, and take the noise of that inverse out again in groups of
// like patches.
#pragma once

#include "maxsparse/fields/images/patch_filter.hpp"
#include "maxsparse/fields/images/tiles.hpp"
#include "maxsparse/solvers/variation/periodic_blur.hpp"

namespace maxsparse::images {

class TileDeblurrer final : public TileRecipe {
 public:
  /// The taps add up to one.
  TileDeblurrer(const Vector& taps, Extent extent) : taps_(taps), extent_(extent) {}

  void begin(Extent shape) override {
    has_groups_ = false;
    if (blur_ && blur_->shape.rows == shape.rows && blur_->shape.cols == shape.cols) return;
    blur_ = std::make_unique<variation::PeriodicBlur>(taps_, extent_, shape);
  }

  double correct(const Component& component, Vector& pixels) override {
    if (component.span == 0) {
      pixels.setZero();
      return 1;
    }
    // The work is in units of the spread, which the sample may miss in a sky of a few stars.
    const double spread = std::max(component.spread, 1e-4 * component.span);
    const double sigma = std::clamp(component.sigma / spread, least_noise, 1 / least_noise);
    pixels = (pixels.array() - pixels.mean()) / spread;
    const double lam = lam_factor * sigma * std::sqrt(sigma), damping = damping_factor * sigma;
    blur_->solve(pixels, {lam, data_factor * sigma, slope_factor * lam}, steps_for(sigma), scene_);

    const Index width = blur_->canvas.cols;
    const PatchNoise noise = noise_after_inverse(damping);
    clean_.load(scene_, width, 0, sigma);
    if (!std::exchange(has_groups_, true)) groups_.match(clean_, PatchGroups::step);
    double kept = 0;
    for (Index round = 0; round < rounds; ++round) {
      blur_->refit(pixels, damping, scene_);
      noisy_.load(scene_, width, 0, sigma);
      kept = filter_(noisy_, &clean_, groups_, noise, wiener_strength, clean_);
      for (Index r = 0; r < clean_.rows; ++r) {
        const float* from = clean_[r];
        for (Index c = 0; c < width; ++c) scene_[r * width + c] = sigma * from[c];
      }
    }
    for (Index r = 0, cols = blur_->shape.cols; r < blur_->shape.rows; ++r) {
      combine(spread, &scene_[blur_->seen(r)], -spread, &pixels[r * cols], &pixels[r * cols], cols);
    }
    return kept;
  }

 private:
  // With the spread as the unit, these gave the least error on photographs under discs, bells and
  // strokes, with the noise 20 to 50 dB down.
  static constexpr double lam_factor = 0.25;     ///< λ/σ^1.5
  static constexpr double data_factor = 2;       ///< ADMM's weight on the data, over σ.
  static constexpr double slope_factor = 12;     ///< Its weight on the slopes, over λ.
  static constexpr double damping_factor = 0.2;  ///< Of the inverse, over σ.
  /// Above one, because the noise in the pilot is the same as that in the data.
  static constexpr float wiener_strength = 2;
  static constexpr Index rounds = 3;
  /// No PSF is known so well that data without noise could be inverted exactly.
  static constexpr double least_noise = 1e-4;

  /// The scene beyond the border settles last, and matters more as the noise falls.
  static Index steps_for(double sigma) {
    return std::lround(std::clamp(7 / std::cbrt(sigma), 16.0, 64.0));
  }

  /// |cosine k's spectrum|² at frequency n, by (k, n).
  static Matrix cosine_powers(Index size) {
    Matrix powers(patch_side, size);
    for (Index k = 0; k < patch_side; ++k) {
      double cosine[patch_side];
      for (Index t = 0; t < patch_side; ++t) cosine[t] = patch_cosine(k, t);
      for (Index n = 0; n < size; ++n) {
        const Complex root = unit_root(n, size);
        Complex sum = 0;
        for (const double value : cosine) sum = sum * root + value;
        powers(k, n) = std::norm(sum);
      }
    }
    return powers;
  }

  /// What the damped inverse makes of white noise of variance one.
  [[nodiscard]] PatchNoise noise_after_inverse(double damping) const {
    const auto [rows, cols] = blur_->canvas;
    const Matrix down = cosine_powers(rows), across = cosine_powers(cols);
    Matrix by_row = Matrix::Zero(patch_side, rows);
    for (Index bin = 0; bin < blur_->power.size(); ++bin) {
      const auto [at, mirror] = blur_->places[bin];
      if (at < 0) continue;
      const double power = blur_->power[bin], inverse = 1 / (power + damping);
      const double gain = (mirror < 0 ? 1 : 2) * power * inverse * inverse;
      for (Index k = 0; k < patch_side; ++k) by_row(k, at / cols) += gain * across(k, at % cols);
    }
    PatchNoise noise{};
    for (Index k = 0; k < patch_size; ++k) {
      double sum = 0;
      for (Index r = 0; r < rows; ++r) sum += down(k / patch_side, r) * by_row(k % patch_side, r);
      noise[k] = static_cast<float>(std::max(sum / static_cast<double>(rows * cols), 1e-9));
    }
    return noise;
  }

  const Vector& taps_;
  Extent extent_;
  std::unique_ptr<variation::PeriodicBlur> blur_;
  bool has_groups_ = false;
  Vector scene_;
  Plane noisy_, clean_;
  PatchGroups groups_;
  PatchFilter filter_;
};

/// `psf` has the shape `extent`, in row-major order, and its centre at (extent − 1)/2. `out` has
/// the shape of the image, and does not overlap it.
inline RecipeReport deblur(const ConstSamples& image, const ConstVectorRef& psf, Extent extent,
                           const Samples& out, const RecipeOptions& options = {}) {
  require(psf.size() == extent.size(), "psf must have ", extent.size(), " values, got ",
          psf.size());
  require_finite("psf", psf);
  const double sum = psf.sum();
  require(sum > 1e-6 * psf.cwiseAbs().sum() && sum >= 1e-100 && sum <= 1e100,
          "psf must have a positive sum between 1e-100 and 1e100, got ", sum);
  const Vector taps = psf / sum;
  // What a tile cannot see past its border leaves errors that fade within two widths of the PSF.
  const Index margin = 2 * std::max(extent.rows, extent.cols) + 2 * PatchGroups::side;
  const Tiling tiling{std::max<Index>(512, 6 * margin), margin, 1 / sum};
  const auto make_recipe = [&] { return std::make_unique<TileDeblurrer>(taps, extent); };
  return in_tiles(image, out, tiling, make_recipe, options);
}

}  // namespace maxsparse::images
