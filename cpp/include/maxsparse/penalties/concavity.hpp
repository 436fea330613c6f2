// The penalties of MSC by name, and from a name to the type that has its formulas.
#pragma once

#include <cstdint>

#include "maxsparse/penalties/concave.hpp"
#include "maxsparse/penalties/norms.hpp"

namespace maxsparse {

enum class Concavity : std::uint8_t { l1, log, atan, mc };

template <class Penalty>
struct ShapeOf {
  using Type = Penalty;
};

/// Calls action(ShapeOf<the penalty's type>).
template <class Action>
MAXSPARSE_INLINE auto with_shape(Concavity concavity, const Action& action) {
  if (concavity == Concavity::l1) return action(ShapeOf<penalties::L1>());
  if (concavity == Concavity::atan) return action(ShapeOf<penalties::Atan>());
  if (concavity == Concavity::log) return action(ShapeOf<penalties::Log>());
  return action(ShapeOf<penalties::MC>());
}

}  // namespace maxsparse
