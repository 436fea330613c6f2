// Every method. Those beyond `Method` need the general form of a problem.
#pragma once

#include "maxsparse/methods/gmc.hpp"
#include "maxsparse/methods/ips.hpp"
#include "maxsparse/methods/method.hpp"
#include "maxsparse/methods/musr.hpp"
#include "maxsparse/methods/penalized.hpp"
#include "maxsparse/methods/shrink.hpp"

namespace maxsparse {

using AnyMethod =
    std::variant<Lasso, MSC, IMSC, SBR, AIHT, ISD, IRL1, IRL2, Penalized, MUSR, GMC, IPS, Shrink>;

}  // namespace maxsparse
