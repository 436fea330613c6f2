// Convolution with a Kernel, behind the general interface.
#pragma once

#include "maxsparse/operators/blur.hpp"
#include "maxsparse/operators/convolution.hpp"

namespace maxsparse::operators {

/// A recursive kernel runs its recursion for the products. The taps answer everything else.
class KernelOperator : public Operator {
 public:
  KernelOperator(const Kernel& kernel, Index n, Mode mode)
      : KernelOperator(kernel, by_taps(kernel, Extent(n), mode), mode) {}

  /// The kernel, if this is the blur that deconvolve() undoes; else null.
  [[nodiscard]] const Kernel* banded_kernel() const {
    return mode_ == Mode::same ? &kernel_ : nullptr;
  }

  void forward(const double* x, double* y) override {
    recursion_ ? recursion_->forward(view(x, cols()), view(y, rows())) : by_taps_->forward(x, y);
  }
  void adjoint(const double* y, double* x) override {
    recursion_ ? recursion_->adjoint(view(y, rows()), view(x, cols())) : by_taps_->adjoint(y, x);
  }
  [[nodiscard]] std::optional<double> norm_bound() const override { return by_taps_->norm_bound(); }
  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    return by_taps_->squared_norms(lines);
  }
  [[nodiscard]] std::vector<Index> typical_columns() const override {
    return recursion_ ? std::vector<Index>{0} : by_taps_->typical_columns();
  }

 private:
  KernelOperator(const Kernel& kernel, OperatorPtr taps, Mode mode)
      : Operator(taps->rows(), taps->cols()),
        kernel_(kernel),
        mode_(mode),
        by_taps_(std::move(taps)) {
    if (kernel.is_recursive() && (mode == Mode::same || mode == Mode::full)) {
      recursion_.emplace(kernel, rows(), cols(), mode == Mode::full ? 0 : kernel.origin());
    }
  }

  static OperatorPtr by_taps(const Kernel& kernel, Extent shape, Mode mode) {
    // In mode "same", later taps never reach the output.
    const Index all = kernel.taps().size();
    const Index taps = mode == Mode::same ? std::min(all, shape.cols + kernel.origin()) : all;
    return std::make_shared<Blur>(kernel.taps().head(taps), Extent(taps),
                                  std::array<Index, 2>{0, kernel.origin()}, shape, mode);
  }

  Kernel kernel_;
  Mode mode_;
  OperatorPtr by_taps_;
  std::optional<Convolution> recursion_;
};

inline OperatorPtr convolution(const Kernel& kernel, Index n, Mode mode = Mode::same) {
  return std::make_shared<KernelOperator>(kernel, n, mode);
}

/// The kernel of A, if A is a real blur that has a banded form; else null.
inline const Kernel* banded_kernel(const Operator& A) {
  const auto* blur = dynamic_cast<const KernelOperator*>(&A);
  return blur != nullptr ? blur->banded_kernel() : nullptr;
}

}  // namespace maxsparse::operators
