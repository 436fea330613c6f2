// The outline of a sampled curve: its maxima, and the envelopes under it.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "maxsparse/core/types.hpp"

namespace maxsparse {

struct Maximum {
  Index at;           ///< The middle, if the top is flat.
  double prominence;  ///< The least descent on a way to higher ground, or to an end.
};

/// The maxima whose prominence passes `multiple`·unit[at], in order. Of two that are equally high,
/// the first counts as the higher.
inline std::vector<Maximum> prominent_maxima(const Vector& y, const Vector& unit, double multiple) {
  const Index size = y.size();
  // The stack holds the falling heights still in sight, each with the lowest point before it.
  std::vector<std::pair<double, double>> stack;
  const auto descent = [&](double height, bool passes_equals) {
    double lowest = height;
    while (!stack.empty() &&
           (stack.back().first < height || (passes_equals && stack.back().first == height))) {
      lowest = std::min(lowest, stack.back().second);
      stack.pop_back();
    }
    stack.emplace_back(height, lowest);
    return height - lowest;
  };
  Vector ahead(size);
  for (Index n = size - 1; n >= 0; --n) ahead[n] = descent(y[n], true);
  stack.clear();
  std::vector<Maximum> maxima;
  for (Index n = 0; n < size; ++n) {
    const double prominence = std::min(ahead[n], descent(y[n], false));
    if (!(prominence > multiple * unit[n])) continue;
    Index last = n;
    while (y[last + 1] == y[n]) ++last;  // There is a descent before the end.
    maxima.push_back({(n + last) / 2, prominence});
  }
  return maxima;
}

/// The least y within `reach` of each of the rising x.
inline Vector running_minimum(const Vector& x, const Vector& y, double reach) {
  Vector least(y.size());
  std::vector<Index> queue;  // From `head` on, the points that may yet be the least.
  for (Index n = 0, next = 0, head = 0; n < y.size(); ++n) {
    for (; next < y.size() && x[next] <= x[n] + reach; ++next) {
      while (length(queue) > head && y[queue.back()] >= y[next]) queue.pop_back();
      queue.push_back(next);
    }
    while (x[queue[head]] < x[n] - reach) ++head;
    least[n] = y[queue[head]];
  }
  return least;
}

inline Vector running_maximum(const Vector& x, const Vector& y, double reach) {
  return -running_minimum(x, -y, reach);
}

/// Lowers y to the highest convex curve under it. x rises.
inline void lower_to_hull(const ConstVectorRef& x, VectorRef y) {
  const auto chord = [&](Index a, Index b, Index n) {
    return y[a] + (y[b] - y[a]) * (x[n] - x[a]) / (x[b] - x[a]);
  };
  std::vector<Index> corners;
  for (Index n = 0; n < y.size(); ++n) {
    while (length(corners) > 1 &&
           y[corners.back()] >= chord(corners[corners.size() - 2], n, corners.back())) {
      corners.pop_back();
    }
    corners.push_back(n);
  }
  for (Index k = 1; k < length(corners); ++k) {
    const Index a = corners[k - 1], b = corners[k];
    for (Index n = a + 1; n < b; ++n) y[n] = chord(a, b, n);
  }
}

/// The first of the rising x that is not below `value`, or their number.
inline Index first_from(const Vector& x, double value) {
  return std::lower_bound(x.data(), x.data() + x.size(), value) - x.data();
}

/// y at a fractional index, held constant beyond the ends.
inline double interpolated(const Vector& y, double index) {
  const double inside = std::clamp(index, 0.0, static_cast<double>(y.size() - 1));
  const auto n = static_cast<Index>(inside);
  return y[n] + (inside - static_cast<double>(n)) * (y[std::min(n + 1, y.size() - 1)] - y[n]);
}

/// y where the rising x, of which there are at least two, reach `value`.
inline double interpolated(const Vector& x, const Vector& y, double value) {
  const Index n = std::clamp<Index>(first_from(x, value), 1, x.size() - 1);
  return y[n - 1] +
         std::clamp((value - x[n - 1]) / (x[n] - x[n - 1]), 0.0, 1.0) * (y[n] - y[n - 1]);
}

}  // namespace maxsparse
