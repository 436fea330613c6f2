// Every penalty and threshold rule.
#pragma once

#include "maxsparse/penalties/concave.hpp"
#include "maxsparse/penalties/norms.hpp"
#include "maxsparse/penalties/phi_pq.hpp"
#include "maxsparse/penalties/scad.hpp"
#include "maxsparse/penalties/smooth.hpp"
#include "maxsparse/penalties/threshold.hpp"
