// A view of an image or a sound where it lies, in single or double precision and with any strides.
// The recipes copy one piece at a time, so they need little memory beyond the data and the result.
#pragma once

#include <optional>

#include "maxsparse/core/errors.hpp"
#include "maxsparse/core/parallel.hpp"
#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

/// Where sample n of a mirrored continuation comes from.
inline Index mirrored(Index n, Index size) {
  const Index folded = wrapped(n, 2 * size);
  return std::min(folded, 2 * size - 1 - folded);
}

/// A sound has one row in each channel. The steps count samples, not bytes.
struct Layout {
  Index channels, rows, cols;
  Index channel_step, row_step, col_step;

  /// One channel after another.
  static Layout planar(Index channels, Index rows, Index cols) {
    return {channels, rows, cols, rows * cols, cols, 1};
  }
  /// The channels of each pixel or instant side by side.
  static Layout interleaved(Index channels, Index rows, Index cols) {
    return {channels, rows, cols, 1, cols * channels, channels};
  }

  [[nodiscard]] Index offset(Index channel, Index row, Index col) const {
    return channel * channel_step + row * row_step + col * col_step;
  }
};

struct ValueRange {
  double low = infinity, high = -infinity;

  [[nodiscard]] double peak() const { return std::max(high, -low); }
};

class ConstSamples : public Layout {
 public:
  ConstSamples(const double* first, const Layout& layout) : Layout(layout), doubles_(first) {}
  ConstSamples(const float* first, const Layout& layout) : Layout(layout), singles_(first) {}

  void read(Index channel, Index row, Index col, Index count, double* to) const {
    const Index at = offset(channel, row, col), step = col_step;
    if (singles_ != nullptr) {
      for (Index n = 0; n < count; ++n) to[n] = singles_[at + n * step];
    } else {
      for (Index n = 0; n < count; ++n) to[n] = doubles_[at + n * step];
    }
  }

  /// Refuses samples that are not finite, or whose squares would not be.
  [[nodiscard]] ValueRange range(const char* name, Index channel) const {
    constexpr Index run = 1024;
    double values[run];
    ValueRange found;
    for (Index row = 0; row < rows; ++row) {
      for (Index col = 0; col < cols; col += run) {
        if (col % (run * run) == 0) interruption_point();
        const auto part = view(values, std::min(run, cols - col));
        read(channel, row, col, part.size(), values);
        require((part * 0.0).sum() == 0, name, " must be finite");
        found = {std::min(found.low, part.minCoeff()), std::max(found.high, part.maxCoeff())};
      }
    }
    require(found.peak() == 0 || (found.peak() >= 1e-100 && found.peak() <= 1e100), name,
            " must peak between 1e-100 and 1e100, got ", found.peak());
    return found;
  }

 private:
  const double* doubles_ = nullptr;
  const float* singles_ = nullptr;
};

class Samples : public Layout {
 public:
  Samples(double* first, const Layout& layout) : Layout(layout), doubles_(first) {}
  Samples(float* first, const Layout& layout) : Layout(layout), singles_(first) {}

  void write(Index channel, Index row, Index col, Index count, const double* from) const {
    const Index at = offset(channel, row, col), step = col_step;
    if (singles_ != nullptr) {
      const double peak = view(from, count).cwiseAbs().maxCoeff();
      require(peak <= std::numeric_limits<float>::max(), "the result reaches ", peak,
              ", beyond float32; pass float64");
      for (Index n = 0; n < count; ++n) singles_[at + n * step] = static_cast<float>(from[n]);
    } else {
      for (Index n = 0; n < count; ++n) doubles_[at + n * step] = from[n];
    }
  }

 private:
  double* doubles_ = nullptr;
  float* singles_ = nullptr;
};

/// One type for all the recipes' loops, so that `parallel_for` is compiled once for them.
using MakeWorker = std::function<std::function<void(Index)>()>;

struct RecipeOptions {
  std::optional<double> sigma;  ///< Of white noise. By default the noise is measured.
  Index threads = 1;            ///< The result does not depend on it.
  Progress progress;
};

struct RecipeReport {
  std::vector<double> sigma;  ///< The noise level of each channel.
  double kept = 0;            ///< The mean squared gain of the coefficients in the last step.
};

inline void check(const RecipeOptions& options) {
  if (options.sigma) require_non_negative("sigma", *options.sigma);
  require(options.threads > 0, "threads must be at least 1, got ", options.threads);
}

inline void check(const char* name, const Layout& in, const Layout& out) {
  require(in.channels > 0 && in.rows > 0 && in.cols > 0, name, " must have one or more samples");
  require(in.channels == out.channels && in.rows == out.rows && in.cols == out.cols,
          "the output must have the shape of the ", name);
}

}  // namespace maxsparse
