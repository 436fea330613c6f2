// The level of white noise on data that are smooth between their edges. The finest detail of
// Daubechies' four-tap wavelet removes straight lines and keeps the noise's variance. Edges are
// few, so the median of its magnitude sees the noise alone.
#pragma once

#include <array>

#include "maxsparse/operators/differences.hpp"

namespace maxsparse {

inline constexpr std::array<double, 4> detail_taps{-0.12940952255126037, -0.2241438680420134,
                                                   0.8365163037378079, -0.48296291314453416};

/// Reorders `values`, of which there is at least one.
inline double quantile_of(std::vector<double>& values, double share) {
  const auto at = values.begin() + static_cast<Index>(share * static_cast<double>(values.size()));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// The deviation of a Gaussian whose magnitudes are mostly these.
inline double deviation_from(std::vector<double>& magnitudes) {
  return magnitudes.empty() ? 0 : quantile_of(magnitudes, 0.5) / 0.6744897501960817;
}

/// σ from the detail along the axes from `first_axis` on. It is zero if all of those are too short.
inline double detail_noise(const ConstVectorRef& y, const ArrayShape& shape, Index first_axis = 0) {
  constexpr Index enough = 65536, taps = detail_taps.size();  // For σ to half a percent.
  ArrayShape starts = shape;
  std::vector<std::pair<Index, double>> stencil{{0, 1}};
  for (Index axis = length(shape) - 1, stride = 1; axis >= first_axis; stride *= shape[axis--]) {
    if (shape[axis] < taps) continue;
    starts[axis] -= taps - 1;
    for (const auto& [offset, weight] : std::exchange(stencil, {})) {
      for (Index k = 0; k < taps; ++k) {
        stencil.emplace_back(offset + k * stride, weight * detail_taps[k]);
      }
    }
  }
  if (stencil.size() == 1) return 0;
  const Index count = size_of(starts);
  std::vector<double> magnitudes;
  for (Index n = 0; n < count; n += count / enough | 1) {
    Index at = 0;
    for (Index axis = length(shape) - 1, stride = 1, rest = n; axis >= 0; stride *= shape[axis--]) {
      at += (axis > 0 ? rest % starts[axis] : rest) * stride;
      if (axis > 0) rest /= starts[axis];
    }
    double detail = 0;
    for (const auto& [offset, weight] : stencil) detail += weight * (y[at + offset] - y[at]);
    magnitudes.push_back(std::abs(detail));
  }
  return deviation_from(magnitudes);
}

}  // namespace maxsparse
