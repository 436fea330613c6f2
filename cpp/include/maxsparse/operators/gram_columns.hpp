// The columns of G = HᵀH for a blur, scaled so that the largest entry is one, as plain arrays. Most
// are one shifted autocorrelation. Those that an end of the trace cuts are computed on first use.
#pragma once

#include <unordered_map>

#include "maxsparse/operators/trace_gram.hpp"

namespace maxsparse {

class GramColumns {
 public:
  /// A column can be read `margin` entries beyond its reach, and the diagonal beyond its end.
  GramColumns(const Kernel& kernel, Index size, Index margin)
      : H(kernel, size), gram_(H), margin_(margin), diagonal_(Vector::Zero(size + margin)) {
    energy_ = gram_.diagonal(H).maxCoeff();
    if (energy_ > 0) diagonal_.head(size) = gram_.diagonal(H) / energy_;
  }

  /// Call first. Entries are right to about `error`.
  void set_accuracy(double error) {
    const auto [begin, end] = H.kernel().core(error);
    accuracy_ = {std::min(end - begin, H.cols()), H.kernel().core(std::sqrt(error)).second};
    const Vector& lags = gram_.autocorrelation();
    whole_.setZero(2 * half() + 1);
    for (Index lag = 0; lag < std::min(half() + 1, lags.size()); ++lag) {
      whole_[half() - lag] = whole_[half() + lag] = lags[lag] / energy_;
    }
    cut_.clear();
  }

  /// ‖h‖ as the strongest column holds it.
  [[nodiscard]] double norm() const { return std::sqrt(energy_); }
  /// Columns this far apart count as orthogonal.
  [[nodiscard]] Index reach() const { return accuracy_.reach; }
  [[nodiscard]] const double* diagonal() const { return diagonal_.data(); }

  /// The largest lag at which two columns still have a correlation of one half.
  [[nodiscard]] Index half_width() const {
    const Vector& lags = gram_.autocorrelation();
    Index lag = lags.size() - 1;
    while (2 * std::abs(lags[lag]) < lags[0]) --lag;
    return lag;
  }

  /// G(first …, j), valid until the next call.
  const double* column(Index j, Index first) {
    const bool is_whole = TraceGram::is_whole(H, j, accuracy_);
    return (is_whole ? whole_ : cut_column(j)).data() + (half() + first - j);
  }

  Convolution H;

 private:
  [[nodiscard]] Index half() const { return accuracy_.reach + margin_; }

  const Vector& cut_column(Index j) {
    if (const auto found = cut_.find(j); found != cut_.end()) return found->second;
    interruption_point();
    constexpr Index most_doubles = Index{1} << 25;
    if (length(cut_) * whole_.size() > most_doubles) cut_.clear();
    const Index begin = std::max<Index>(0, j - half()), end = std::min(H.cols(), j + half() + 1);
    Vector entries = Vector::Zero(whole_.size());
    gram_.column(H, j, begin, entries.segment(half() + begin - j, end - begin));
    entries /= energy_;
    return cut_[j] = std::move(entries);
  }

  TraceGram gram_;
  Index margin_;
  Vector diagonal_, whole_;
  double energy_ = 0;
  TraceGram::Accuracy accuracy_;
  std::unordered_map<Index, Vector> cut_;
};

}  // namespace maxsparse
