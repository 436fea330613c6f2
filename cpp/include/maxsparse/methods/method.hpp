// The methods that work on either form of a problem. The searches among them, from SBR on, attack a
// non-convex cost directly, and none finds a global optimum.
#pragma once

#include <variant>

#include "maxsparse/methods/aiht.hpp"
#include "maxsparse/methods/imsc.hpp"
#include "maxsparse/methods/irl.hpp"
#include "maxsparse/methods/isd.hpp"
#include "maxsparse/methods/lasso.hpp"
#include "maxsparse/methods/refit.hpp"

namespace maxsparse {

using Method = std::variant<Lasso, MSC, IMSC, SBR, AIHT, ISD, IRL1, IRL2>;

template <class Type, class Variant>
inline constexpr bool is_one_of = false;
template <class Type, class... Types>
inline constexpr bool is_one_of<Type, std::variant<Types...>> =
    (std::is_same_v<Type, Types> || ...);

/// Whether the banded form of a blur can take the method, with its solver.
template <class Kind>
bool has_banded_form([[maybe_unused]] const Kind& method) {
  if constexpr (std::is_same_v<Kind, Lasso> || std::is_base_of_v<MSC, Kind>) {
    return is_banded(method.solver);
  } else {
    return is_one_of<Kind, Method>;
  }
}

}  // namespace maxsparse
