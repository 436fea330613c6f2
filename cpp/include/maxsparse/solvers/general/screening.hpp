// The correlation c = Aᵀr of a residual that changes little from call to call, for the columns that
// could matter. With r = αr⁻ + d, each |cₙ| is at most |α|·|cₙ⁻| + ‖Aₙ‖‖d‖, and a column whose
// bound stays below its λ is not read. That is a proof, so the certificate is that of the whole
// product.
#pragma once

#include <numeric>

#include "maxsparse/linalg/index_list.hpp"
#include "maxsparse/operators/matrix.hpp"

namespace maxsparse {

class Screening {
 public:
  /// A column is near when its correlation may pass this share of its λ.
  static constexpr double nearness = 0.9;

  explicit Screening(operators::ExplicitMatrix& A) : A_(A) {}

  void forget() { last_.resize(0), products_ = 0; }

  /// Lists the near columns, among them all with a non-zero x, and sets their entries of c.
  void update(const Vector& residual, const Vector& norms, const Vector& lam, const Vector& x) {
    const bool is_known = last_.size() > 0;
    if (is_known && is_complete_ && residual == last_) return list_near(lam, x);
    if (is_known && reads_columns()) {
      const double energy = dot(last_, last_),
                   alpha = energy > 0 ? dot(residual, last_) / energy : 0;
      combine(1, residual, -alpha, last_, last_);
      combine(std::abs(alpha), bounds_, std::sqrt(dot(last_, last_)), norms, bounds_);
      list_near(lam, x);
      if (2 * length(nearby) < A_.cols()) return correlate_near(residual), list_near(lam, x);
    }
    c.resize(A_.cols());
    A_.adjoint(residual.data(), c.data());
    bounds_ = c.cwiseAbs();
    last_ = residual, is_complete_ = true, ++products_;
    list_near(lam, x);
  }

  /// Whether the last update() listed column n.
  [[nodiscard]] bool is_near(Index n, double lam, double x) const {
    return bounds_[n] > nearness * lam || x != 0;
  }

  Vector c;
  Buffer<Index> nearby;

 private:
  /// A sparse product costs no more than its bound. The columns of a row-major matrix must be
  /// copied out first, which pays in a long run, and is kept to a modest amount of memory.
  [[nodiscard]] bool reads_columns() const {
    constexpr Index long_run = 12, most_copied = Index{1} << 25;
    if (!A_.is_dense()) return false;
    return !A_.copies_columns() || (products_ >= long_run && A_.rows() * A_.cols() <= most_copied);
  }

  void list_near(const Vector& lam, const Vector& x) {
    using namespace simd::reg;
    const auto test = [](Real bound, Real weight, Real value) {
      return flags(less(nearness * weight, bound)) | flags(less(Real{}, max(value, -value)));
    };
    list_(A_.cols(), nearby, test, bounds_.data(), lam.data(), x.data());
  }

  void correlate_near(const Vector& residual) {
    if (columns_.empty()) {
      std::vector<Index> all(A_.cols());
      std::iota(all.begin(), all.end(), 0);
      A_.columns(all, columns_);
    }
    const Index count = length(nearby);
    for (Index k = 0; k < count; k += 4) {
      if (k % 1024 == 1020) interruption_point();
      Index four[4];
      const double* values[4];
      for (Index j = 0; j < 4; ++j)
        four[j] = nearby[std::min(k + j, count - 1)], values[j] = columns_[four[j]].values;
      reg::Real sums[4] = {};
      reg::for_each(A_.rows(), [&](auto at) {
        for (int j = 0; j < 4; ++j) sums[j] += at(values[j]) * at(residual.data());
      });
      for (int j = 0; j < 4; ++j) bounds_[four[j]] = std::abs(c[four[j]] = reg::sum(sums[j]));
    }
    last_ = residual, is_complete_ = false;
  }

  operators::ExplicitMatrix& A_;
  std::vector<operators::Column> columns_;
  Vector bounds_, last_;
  bool is_complete_ = false;  ///< Whether all of c belongs to the last residual.
  Index products_ = 0;
  IndexLister list_;
};

}  // namespace maxsparse
