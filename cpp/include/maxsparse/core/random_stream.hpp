// Random numbers that a seed fixes. The distributions of <random> differ between standard
// libraries.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

#include "maxsparse/core/types.hpp"

namespace maxsparse {

class RandomStream {
 public:
  explicit RandomStream(std::uint64_t seed = 0) : state_(seed) {}

  /// In (0, 1), from the mixing function of Steele, Lea and Flood's SplitMix.
  double uniform() {
    std::uint64_t z = state_ += 0x9E3779B97F4A7C15;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
    return (static_cast<double>(static_cast<std::int64_t>((z ^ (z >> 31)) >> 12)) + 0.5) * 0x1p-52;
  }

  /// One of 0 … count − 1.
  Index below(Index count) { return static_cast<Index>(uniform() * static_cast<double>(count)); }

  /// Marsaglia's polar method, which makes two at a time.
  double normal() {
    if (std::exchange(has_spare_, false)) return spare_;
    while (true) {
      const double u = 2 * uniform() - 1, v = 2 * uniform() - 1, square = u * u + v * v;
      if (square >= 1) continue;
      const double factor = std::sqrt(-2 * std::log(square) / square);
      spare_ = v * factor, has_spare_ = true;
      return u * factor;
    }
  }

  /// z − edge for a normal z, given that this is positive. A tail is drawn by Robert's rejection
  /// from an exponential.
  double normal_excess(double edge) {
    while (edge < 0) {
      if (const double excess = normal() - edge; excess > 0) return excess;
    }
    const double lead = 2 / (edge + std::sqrt(edge * edge + 4));
    while (true) {
      const double excess = -std::log(uniform()) / (edge + lead);
      if (-2 * std::log(uniform()) > (excess - lead) * (excess - lead)) return excess;
    }
  }

  /// Of scale one and shape ≥ 1, by Marsaglia and Tsang's rejection from a cubed normal.
  double gamma(double shape) {
    const double d = shape - 1.0 / 3;
    while (true) {
      const double z = normal(), root = 1 + z / std::sqrt(9 * d), cube = root * root * root;
      if (root > 0 && std::log(uniform()) < z * z / 2 + d * (1 - cube + std::log(cube))) {
        return d * cube;
      }
    }
  }

 private:
  std::uint64_t state_;
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace maxsparse
