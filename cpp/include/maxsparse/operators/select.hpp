// Rows of the identity.
#pragma once

#include "maxsparse/operators/operator.hpp"

namespace maxsparse::operators {

class Identity : public Frame {
 public:
  explicit Identity(Index n) : Frame(n, n) {}

  void forward(const double* x, double* y) override { std::copy_n(x, cols(), y); }
  void adjoint(const double* y, double* x) override { std::copy_n(y, cols(), x); }
  [[nodiscard]] std::vector<Index> typical_columns() const override { return {0}; }
};

/// Keeps the samples at the increasing positions `kept`, out of n.
class Select : public Frame {
 public:
  Select(std::vector<Index> kept, Index n) : Frame(length(kept), n), kept_(std::move(kept)) {
    const bool increases =
        std::adjacent_find(kept_.begin(), kept_.end(), std::greater_equal()) == kept_.end();
    require(increases && kept_.front() >= 0 && kept_.back() < n, "kept must increase within [0, ",
            n, ")");
  }

  [[nodiscard]] const std::vector<Index>& kept() const { return kept_; }

  void forward(const double* x, double* y) override {
    for (const Index n : kept_) *y++ = x[n];
  }
  void adjoint(const double* y, double* x) override {
    std::fill_n(x, cols(), 0.0);
    for (const Index n : kept_) x[n] = *y++;
  }

 private:
  [[nodiscard]] Vector atom_energies() const override {
    Vector energies = Vector::Zero(cols());
    for (const Index n : kept_) energies[n] = 1;
    return energies;
  }

  std::vector<Index> kept_;
};

}  // namespace maxsparse::operators
