// The general penalty of Gholami and Hosseini, and the Lp penalty as its case q = −1.
#pragma once

#include <optional>

#include "maxsparse/penalties/pq_shape.hpp"

namespace maxsparse::penalties {

/// `order` 1 is their closed form (22), 2 keeps one more term of (14), and none is the exact prox.
class PhiPQ : public Penalty<PhiPQ> {
 public:
  PhiPQ(double p, double q, std::optional<int> order = 1)
      : Penalty(), shape_(p, q), order_(order.value_or(0)) {
    require(!order || order_ == 1 || order_ == 2, "order must be 1, 2 or None, got ", order_);
  }

  [[nodiscard]] Tip tip() const {
    if (order_ != 0 || shape_.p < 1) return Tip::cusp;
    return shape_.p == 1 ? Tip::corner : Tip::round;
  }
  [[nodiscard]] bool is_convex() const {
    return order_ == 0 && shape_.p >= 1 && shape_.p * shape_.q <= -1;
  }

  /// The threshold for each λ, which shrink() receives.
  [[nodiscard]] Parameter prox_parameter(const Parameter& lam) const {
    const Stream tau = lam.stream();
    if (!tau.varies) return shape_.threshold(tau[0]);
    Eigen::ArrayXd thresholds(lam.size());
    for (Index n = 0; n < lam.size(); ++n) {
      if (n % 4096 == 4095) interruption_point();
      thresholds[n] = n > 0 && tau[n] == tau[n - 1] ? thresholds[n - 1] : shape_.threshold(tau[n]);
    }
    return thresholds;
  }

  template <class V>
  [[nodiscard]] V phi(const V& t, const V& a) const {
    return shape_.phi(t, a);
  }
  template <class V>
  [[nodiscard]] V slope(const V& t, const V& a) const {
    return shape_.derivatives(t, a).slope;
  }

  [[nodiscard]] ElementwiseKernel prox_kernel() const {
    if (order_ == 1) return shrink_kernel(Expansion<1>{shape_});
    return order_ == 2 ? shrink_kernel(Expansion<2>{shape_}) : shrink_kernel(Exact{shape_});
  }

 private:
  /// The root y − ω of (7), with φ′(y − ω) expanded about y.
  template <int Order>
  struct Expansion {
    PqShape shape;

    [[nodiscard]] Pack shrink(const Pack& y, const Pack& lam, const Pack& threshold) const {
      const Derivatives<Pack> d = shape.derivatives(select(y > threshold, y, 1.0), threshold);
      Pack omega = lam * d.slope;
      if constexpr (Order == 2) {  // Where the second term has no minimum, the first stands.
        const Pack curvature = y + lam * d.bend;
        omega = select(curvature > 0.0, omega * (y / curvature), omega);
      }
      return select(y > threshold, max(y - omega, 0.0), 0.0);
    }
  };

  struct Exact {
    PqShape shape;

    [[nodiscard]] Pack shrink(const Pack& y, const Pack& lam, const Pack& threshold) const {
      const double p = shape.p;
      if (p <= 1) {
        return max(
            newton_root(shape, y, lam, threshold, select(y > threshold, y, 0.0), -1, Pack(0.0)),
            0.0);
      }
      // φ′ ≤ p·tᵖ⁻¹, so neither term of t + λ·φ′ passes y/2 before this start. A root below 1e-280
      // is zero.
      constexpr double least = 1e-280;
      const Pack ratio = min(max(y / (2 * p * lam), least), huge);
      const Pack start = min(0.5 * y, max(exp(log(ratio) * (1 / (p - 1))), least));
      const auto is_positive = lam * (p * std::pow(least, p - 1)) < y;
      return minimise_sigmoid(shape, y, lam, threshold, select(is_positive, start, 0.0),
                              Pack(shape.inflection()));
    }
  };

  PqShape shape_;
  int order_;
};

/// φ(t) = tᵖ for 0 < p ≤ 2, with its exact prox.
struct Lp : PhiPQ {
  explicit Lp(double p) : PhiPQ(p, -1, std::nullopt) {}
};

template <>
inline constexpr auto entry<10> =
    Entry("PhiPQ", [](Shaping s) { return PhiPQ(s.first, s.second, s.order); });

}  // namespace maxsparse::penalties
