// Convolution with a Kernel, behind the general interface.
#pragma once

#include "maxsparse/operators/blur.hpp"
#include "maxsparse/operators/convolution.hpp"

namespace maxsparse::operators {

/// Runs the recursion for its products, and asks the taps for everything else.
class RecursiveConvolution : public Operator {
 public:
  RecursiveConvolution(const Kernel& kernel, OperatorPtr by_taps, Index origin)
      : Operator(by_taps->rows(), by_taps->cols()),
        H_(kernel, rows(), cols(), origin),
        by_taps_(std::move(by_taps)) {}

  void forward(const double* x, double* y) override {
    H_.forward(view(x, cols()), view(y, rows()));
  }
  void adjoint(const double* y, double* x) override {
    H_.adjoint(view(y, rows()), view(x, cols()));
  }
  [[nodiscard]] std::optional<double> norm_bound() const override { return by_taps_->norm_bound(); }
  [[nodiscard]] Vector squared_norms(Lines lines) const override {
    return by_taps_->squared_norms(lines);
  }
  [[nodiscard]] std::vector<Index> typical_columns() const override { return {0}; }

 private:
  Convolution H_;
  OperatorPtr by_taps_;
};

inline OperatorPtr convolution(const Kernel& kernel, Index n, Mode mode = Mode::same) {
  const Extent shape(n);
  // In mode "same", later taps never reach the output.
  const Index all = kernel.taps().size();
  const Index taps = mode == Mode::same ? std::min(all, n + kernel.origin()) : all;
  auto by_taps = std::make_shared<Blur>(kernel.taps().head(taps), Extent(taps),
                                        std::array<Index, 2>{0, kernel.origin()}, shape, mode);
  if (!kernel.is_recursive() || (mode != Mode::same && mode != Mode::full)) return by_taps;
  return std::make_shared<RecursiveConvolution>(kernel, std::move(by_taps),
                                                mode == Mode::full ? 0 : kernel.origin());
}

}  // namespace maxsparse::operators
