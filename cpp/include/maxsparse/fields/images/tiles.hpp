// Runs a recipe over an image in tiles, a component at a time. Each tile is read with a margin,
// beyond which the image has next to no bearing on it, and only its middle is written. The tiles
// depend on the image alone, so the result does not depend on the threads.
#pragma once

#include <memory>

#include "maxsparse/fields/images/components.hpp"

namespace maxsparse::images {

/// Each thread has its own.
class TileRecipe {
 public:
  virtual ~TileRecipe() = default;
  /// Starts a tile. Its first component, which shows the most, comes first.
  virtual void begin(Extent shape) = 0;
  /// Replaces a component, in row-major order, by what is to be added to it. Returns the mean
  /// squared gain of its coefficients.
  virtual double correct(const Component& component, Vector& pixels) = 0;
};

struct Tiling {
  Index side, margin;  ///< The most pixels that a tile writes along an axis, and reads around them.
  double gain = 1;     ///< Multiplies the result.
};

/// One of the stretches into which an axis is cut.
struct Stretch {
  Index first, count;  ///< What is read.
  Index lead, own;     ///< The margin before what is written, and the length of that.

  /// All but the last begin and end on a multiple of 8, so their patches lie on one grid.
  static std::vector<Stretch> along(Index size, const Tiling& tiling) {
    const Index pieces = ceil_div(size, tiling.side), margin = 8 * ceil_div(tiling.margin, 8);
    const Index step = 8 * ceil_div(size, 8 * pieces);
    std::vector<Stretch> all;
    for (Index at = 0; at < size; at += step) {
      const Index first = std::max<Index>(at - margin, 0), end = std::min(at + step + margin, size);
      all.push_back({first, end - first, at - first, std::min(step, size - at)});
    }
    return all;
  }
};

class TileWorker {
 public:
  TileWorker(const Components& components, std::unique_ptr<TileRecipe> recipe)
      : components_(components), recipe_(std::move(recipe)), planes_(components.each.size()) {}

  double run(const ConstSamples& image, const Stretch& down, const Stretch& across, double gain,
             const Samples& out) {
    const Index count = image.channels, width = across.count;
    line_.resize(width);
    double* line = line_.data();
    for (Vector& plane : planes_) plane.setZero(down.count * width);
    for (Index r = 0; r < down.count; ++r) {
      interruption_point();
      for (Index c = 0; c < count; ++c) {
        image.read(c, down.first + r, across.first, width, line);
        for (Index k = 0; k < count; ++k) {
          double* row = &planes_[k][r * width];
          combine(1, row, components_.mixing(c, k), line, row, width);
        }
      }
    }
    recipe_->begin({down.count, width});
    double kept = 0;
    for (Index k = 0; k < count; ++k) kept += recipe_->correct(components_.each[k], planes_[k]);
    for (Index r = down.lead; r < down.lead + down.own; ++r) {
      interruption_point();
      for (Index c = 0; c < count; ++c) {
        image.read(c, down.first + r, across.first + across.lead, across.own, line);
        for (Index k = 0; k < count; ++k) {
          combine(k == 0 ? gain : 1, line, gain * components_.unmixing(c, k),
                  &planes_[k][r * width + across.lead], line, across.own);
        }
        out.write(c, down.first + r, across.first + across.lead, across.own, line);
      }
    }
    return kept / static_cast<double>(count);
  }

 private:
  const Components& components_;
  std::unique_ptr<TileRecipe> recipe_;
  std::vector<Vector> planes_;
  Vector line_;
};

inline RecipeReport in_tiles(const ConstSamples& image, const Samples& out, const Tiling& tiling,
                             const std::function<std::unique_ptr<TileRecipe>()>& make_recipe,
                             const RecipeOptions& options) {
  check("image", image, out), check(options);
  const Components components(image, options.sigma);
  const auto down = Stretch::along(image.rows, tiling), across = Stretch::along(image.cols, tiling);
  Vector kept(length(down) * length(across));
  const auto make_worker = [&]() -> std::function<void(Index)> {
    return [&, worker = std::make_shared<TileWorker>(components, make_recipe())](Index tile) {
      const Index i = tile / length(across), j = tile % length(across);
      kept[tile] = worker->run(image, down[i], across[j], tiling.gain, out);
    };
  };
  parallel_for<MakeWorker>(kept.size(), options.threads, make_worker, options.progress);
  return {components.noise, kept.mean()};
}

}  // namespace maxsparse::images
