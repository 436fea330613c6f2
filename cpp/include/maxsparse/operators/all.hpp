// Every operator.
#pragma once

#include "maxsparse/operators/algebra.hpp"
#include "maxsparse/operators/biorthogonal_wavelet.hpp"
#include "maxsparse/operators/complex_forms.hpp"
#include "maxsparse/operators/complex_kernel.hpp"
#include "maxsparse/operators/dct.hpp"
#include "maxsparse/operators/fourier.hpp"
#include "maxsparse/operators/kernel_operator.hpp"
#include "maxsparse/operators/matrix.hpp"
#include "maxsparse/operators/norms.hpp"
#include "maxsparse/operators/radon.hpp"
#include "maxsparse/operators/select.hpp"
#include "maxsparse/operators/stft.hpp"
#include "maxsparse/operators/undecimated_wavelet.hpp"
