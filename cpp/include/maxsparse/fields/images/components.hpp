// An image's channels, mixed so that the picture gathers in the first of them.
//
// Each channel is divided by its noise level, and then all are turned to the principal axes of
// their detail. For a photograph those are brightness and two differences of colour; stains or
// spectral bands that have nothing in common stay apart. All of it is read from a sample of
// patches.
#pragma once

#include "maxsparse/estimate/patch_noise.hpp"
#include "maxsparse/fields/samples.hpp"
#include "maxsparse/linalg/jacobi.hpp"

namespace maxsparse::images {

struct Component {
  double sigma;
  double spread;  ///< The standard deviation of its pixels.
  double span;    ///< No two of its pixels differ by more.
};

class Components {
 public:
  /// The turn costs the cube of their number.
  static constexpr Index most_channels = 512;

  Components(const ConstSamples& image, std::optional<double> sigma)
      : patch_(std::min(image.rows, patch_side), std::min(image.cols, patch_side)) {
    const Index count = image.channels;
    require(count <= most_channels, "image must have at most ", most_channels, " channels, got ",
            count, "; check which axis holds them");
    std::vector<double> spans, units;
    Matrix sample = sample_of(image);
    for (Index c = 0; c < count; ++c) {
      const ValueRange range = image.range("image", c);
      spans.push_back(range.high - range.low);
      noise.push_back(sigma ? *sigma : patch_noise(sample.col(c), patch_));
      // A channel without noise, such as a mask, keeps to itself.
      is_mixed_.push_back(noise[c] > faintest_noise * spans[c] && spans[c] > 0);
      units.push_back(is_mixed_[c] && !sigma ? noise[c] : 1);
    }
    choose_axes(sample, units);
    Vector mixed(sample.rows());
    for (Index k = 0; k < count; ++k) {
      double span = 0;
      mixed.setZero();
      for (Index c = 0; c < count; ++c) {
        combine(1, mixed.data(), mixing(c, k), &sample(0, c), mixed.data(), mixed.size());
        span += std::abs(mixing(c, k)) * spans[c];
      }
      // Measured anew, since a camera's channels share much of their noise.
      const double level = sigma || count == 1 ? noise[0] / units[0] : patch_noise(mixed, patch_);
      mixed.array() -= mixed.mean();
      each.push_back(
          {level, std::sqrt(dot(mixed, mixed) / static_cast<double>(mixed.size())), span});
    }
  }

  /// Noise below this share of the span is rounding.
  static constexpr double faintest_noise = 1e-12;

  Matrix mixing, unmixing;  ///< Both by (channel, component).
  std::vector<Component> each;
  std::vector<double> noise;  ///< Of each channel.

 private:
  /// A column for each channel. The step is odd, so that patches miss the blocks of a JPEG.
  [[nodiscard]] Matrix sample_of(const ConstSamples& image) const {
    const double wanted = image.channels > 16 ? 512 : 1600;  // For σ to 2% and 1%.
    const Index down = image.rows - patch_.rows + 1, across = image.cols - patch_.cols + 1;
    const double share = static_cast<double>(down * across) / wanted;
    const double apart =
        std::max(std::sqrt(share), share / static_cast<double>(std::min(down, across)));
    const Index step = std::max<Index>(static_cast<Index>(apart) | 1, 3);
    Matrix sample(ceil_div(down, step) * ceil_div(across, step) * patch_.size(), image.channels);
    double* to = sample.data();
    for (Index c = 0; c < image.channels; ++c) {
      for (Index top = (down - 1) % step / 2; top < down; top += step) {
        for (Index left = (across - 1) % step / 2; left < across; left += step) {
          for (Index r = 0; r < patch_.rows; ++r, to += patch_.cols) {
            image.read(c, top + r, left, patch_.cols, to);
          }
        }
      }
    }
    return sample;
  }

  void choose_axes(Matrix detail, const std::vector<double>& units) {
    const Index count = detail.cols();
    for (Index at = 0; at < detail.size(); at += patch_.size()) {
      auto pixels = view(detail.data() + at, patch_.size());
      pixels.array() -= pixels.mean();
    }
    Matrix scatter = Matrix::Zero(count, count);
    for (Index a = 0; a < count; ++a) {
      interruption_point();
      for (Index b = 0; b <= a; ++b) {
        if (!is_mixed_[a] || !is_mixed_[b]) continue;
        scatter(a, b) = scatter(b, a) =
            dot(&detail(0, a), &detail(0, b), detail.rows()) / units[a] / units[b];
      }
    }
    const Matrix axes = diagonalise(scatter);
    std::vector<std::pair<double, Index>> order(count);
    for (Index k = 0; k < count; ++k) order[k] = {-scatter(k, k), k};
    std::sort(order.begin(), order.end());
    mixing.resize(count, count), unmixing.resize(count, count);
    for (Index k = 0; k < count; ++k) {
      for (Index c = 0; c < count; ++c) {
        mixing(c, k) = axes(c, order[k].second) / units[c];
        unmixing(c, k) = axes(c, order[k].second) * units[c];
      }
    }
  }

  Extent patch_;
  std::vector<bool> is_mixed_;
};

}  // namespace maxsparse::images
