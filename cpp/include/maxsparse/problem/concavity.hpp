// From the name of a penalty of MSC to its type, so that the inner loops can inline its formulas.
#pragma once

#include "maxsparse/penalties/concave.hpp"
#include "maxsparse/penalties/norms.hpp"
#include "maxsparse/problem/problem.hpp"

namespace maxsparse {

/// Calls action(shape) with a value of the penalty's type.
template <class Action>
auto with_shape(Concavity concavity, const Action& action) {
  switch (concavity) {
    case Concavity::log: return action(penalties::Log(0));
    case Concavity::atan: return action(penalties::Atan(0));
    case Concavity::mc: return action(penalties::MC(0));
    default: return action(penalties::L1());
  }
}

}  // namespace maxsparse
