// The whole library.
#pragma once

// <windows.h> defines these two as macros. The caller gets them back below.
#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include "maxsparse/bounds/barrier.hpp"
#include "maxsparse/bounds/eigenvalue.hpp"
#include "maxsparse/bounds/semidefinite.hpp"
#include "maxsparse/estimate/exponential_kernel.hpp"
#include "maxsparse/estimate/per_trace.hpp"
#include "maxsparse/estimate/zero_phase_kernel.hpp"
#include "maxsparse/fields/audio.hpp"
#include "maxsparse/fields/calcium.hpp"
#include "maxsparse/fields/calcium_stream.hpp"
#include "maxsparse/fields/images.hpp"
#include "maxsparse/fields/peaks.hpp"
#include "maxsparse/fields/seismic.hpp"
#include "maxsparse/operators/all.hpp"
#include "maxsparse/penalties/all.hpp"
#include "maxsparse/tasks/complex_deconvolution.hpp"
#include "maxsparse/tasks/deconvolve_any.hpp"
#include "maxsparse/tasks/denoise.hpp"
#include "maxsparse/tasks/posterior.hpp"
#include "maxsparse/tasks/restore.hpp"
#include "maxsparse/tasks/separate.hpp"
#include "maxsparse/tasks/stream.hpp"
#include "maxsparse/tasks/total_variation.hpp"

#pragma pop_macro("max")
#pragma pop_macro("min")
