// Photographs and scans, with nothing to tune: images::denoise, deblur and reconstruct.
#pragma once

#include "maxsparse/fields/images/deblur.hpp"
#include "maxsparse/fields/images/denoise.hpp"
#include "maxsparse/fields/images/reconstruct.hpp"
