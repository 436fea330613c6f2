// Which rule gives the noise level of which model. Every task asks here.
#pragma once

#include "maxsparse/estimate/frame_noise.hpp"
#include "maxsparse/estimate/noise_level.hpp"
#include "maxsparse/operators/kernel_operator.hpp"
#include "maxsparse/operators/radon.hpp"

namespace maxsparse {

/// σ, where y is the image of a sparse x under `A`, which is the data's model. A blur has the rule
/// of deconvolve(), and any other operator that of the residual.
inline NoiseEstimate noise_under(Operator& A, const Observed& data, const Parameter& lam_per_sigma,
                                 const FitOptions& options) {
  if (const Kernel* kernel = operators::banded_kernel(A)) {
    return noise_under_blur(data.gapped(), *kernel, true);
  }
  // Gaps take their share of each column's energy.
  return noise_from_residual(data, scaled(std::sqrt(data.share()), lam_per_sigma), options);
}

/// The shape of the output of an operator that smooths, which leaves only noise at the finest
/// scale.
inline std::optional<Extent> smooth_output(Operator& H) {
  const Operator* own = &operators::underlying(H);
  std::optional<Extent> shape;
  if (const auto* blur = dynamic_cast<const operators::Blur*>(own)) shape = blur->output_shape();
  if (const auto* scan = dynamic_cast<const operators::Radon*>(own)) shape = scan->output_shape();
  if (dynamic_cast<const operators::KernelOperator*>(own) != nullptr) shape = Extent(own->rows());
  return shape && shape->cols == 1 ? Extent(shape->rows) : shape;
}

/// σ, where H measures a signal that is sparse in `frame`, or in itself if that is null.
inline NoiseEstimate noise_through(Operator& H, const OperatorPtr& frame, const Observed& data,
                                   const FitOptions& options) {
  using namespace operators;
  if (banded_kernel(H) != nullptr) {
    const NoiseEstimate noise = noise_under(H, data, 0, options);
    if (!frame || !noise.in_doubt) return noise;
  }
  if (const auto shape = smooth_output(H)) {
    const auto finest = std::make_shared<Wavelet>(*shape, daubechies4(), 1);
    return {noise_in_frame(for_signals_of(H, finest), data.gapped(), options)};
  }
  if (!frame) return noise_under(H, data, sigmas_per_lam * column_norms(H), options);
  if (const auto* select = dynamic_cast<const Select*>(&underlying(H))) {
    const Vector samples = data.gapped();
    Vector signal = Vector::Constant(H.cols(), std::nan(""));
    for (Index k = 0; k < samples.size(); ++k) {
      const Index part = k / select->rows();
      signal[part * select->cols() + select->kept()[k % select->rows()]] = samples[k];
    }
    return {noise_in_frame(frame, signal, options)};
  }
  // The non-zeros of an undecimated frame are not degrees of freedom.
  const Model model({is_undecimated(*frame) ? for_signals_of(H, decimated_form(*frame)) : frame},
                    borrowed(H));
  const double gain = sigmas_per_lam * typical_norm(column_norms(H));
  return noise_from_residual(Observed(model, data.gapped(), true),
                             gain * column_norms(*model.frames[0]), options);
}

}  // namespace maxsparse
