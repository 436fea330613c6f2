// The arctangent prox of a whole array, in half the operations of continuous_atan_prox. The start
// and two steps need only single precision, of which a register holds twice as much, and t is u/a.
#pragma once

#include "maxsparse/penalties/atan_cubic.hpp"
#include "maxsparse/simd/single_pack.hpp"

namespace maxsparse::penalties {

/// One set of loops serves numbers and arrays for λ and a, so both give the same bits.
class StagedAtanProx {
 public:
  /// An ElementwiseKernel. `general` takes the elements that would leave the range of a float.
  static void run(const ElementwiseKernel& general, const double* in, Stream lam, Stream a,
                  double* out, Index count) {
    if (count == 0) return;
    const bool varies = lam.varies || a.varies;
    StagedAtanProx stages(varies);
    if (!varies && !stages.load_parameters(lam, a, 1)) return general(in, lam, a, out, count);
    // A store that straddles two cache lines costs double, so a long run starts on a boundary.
    const auto past_line = static_cast<Index>(reinterpret_cast<std::uintptr_t>(out) % 64 / 8);
    for (Index first = 0, size = 0; first < count; first += size) {
      size = std::min(block, count - first);
      if (size > group) size -= size % group;
      if (first == 0 && count > 4 * block && past_line > 0) size = 8 - past_line;
      if (!varies || stages.load_parameters(lam.from(first), a.from(first), size)) {
        stages.apply(in + first, out + first, size);
        continue;
      }
      double others[block];
      general(in + first, lam.from(first), a.from(first), others, size);
      stages.apply(in + first, out + first, size);
      for (Index n = first; n < first + size; ++n) {
        if (!suits(lam[n], a[n])) out[n] = others[n - first];
      }
    }
  }

 private:
  static constexpr Index group = simd::SinglePack::size, block = 256;
  /// Beyond this D, y − t = λ/(1 + u + u²) is below rounding.
  static constexpr double distant = 1e6;

  explicit StagedAtanProx(bool varies) : wrap_(varies ? block - 1 : 0) {}

  static bool suits(double lam, double a) {
    return a * lam >= 1e-8 && a * lam <= 1 && a > 1e-300 && a < 1e300;
  }

  /// A loop of fixed length is vectorised even where the compiler tries least.
  template <class From, class To>
  static void convert(const From* from, To* to) {
    for (Index n = 0; n < group; ++n) to[n] = static_cast<To>(from[n]);
  }

  /// Returns whether all suit. Those that do not, and the padding, get harmless values.
  MAXSPARSE_OUT_OF_LINE bool load_parameters(Stream lam, Stream a, Index size) {
    using simd::load, simd::store;
    const Index padded_size = (size + group - 1) / group * group;
    bool all_suit = true;
    for (Index n = 0; n < padded_size; ++n) {
      const Index source = std::min(n, size - 1);
      const bool is_suited = suits(lam[source], a[source]);
      lam_[n] = is_suited ? lam[source] : 1, a_[n] = is_suited ? a[source] : 1;
      all_suit = all_suit && is_suited;
    }
    for (Index n = 0; n < padded_size; n += simd::pack_size) {
      store(load(a_ + n) * load(lam_ + n), L_ + n);
      store(max(1.0 - load(a_ + n) * load(lam_ + n), 0.0), E_ + n);
      store(1.0 / load(a_ + n), inverse_a_ + n);
    }
    for (Index n = 0; n < padded_size; n += group) {
      convert(L_ + n, rough_L_ + n), convert(E_ + n, rough_E_ + n);
    }
    return all_suit;
  }

  /// For whole groups, or less than one.
  void apply(const double* in, double* out, Index size) const {
    if (size >= group) return in_stages(in, out, size);
    double padded[group] = {};
    std::copy_n(in, size, padded);
    in_stages(padded, padded, group);
    std::copy_n(padded, size, out);
  }

  /// The chain from y to t is too long for a processor to overlap with the next one. Short loops
  /// over a block, one for each stage, are not.
  MAXSPARSE_FLATTEN MAXSPARSE_OUT_OF_LINE void in_stages(const double* y, double* out,
                                                         Index size) const {
    using simd::load, simd::store, simd::pack_size;
    alignas(64) double D[block], u[block];
    alignas(64) float rough_D[block], rough_u[block];
    const auto at = [wrap = wrap_](const auto* values, Index n) {
      return load(values + (n & wrap));
    };
    const auto rough = [&](Index n) {
      return AtanCubic<simd::SinglePack>{at(rough_L_, n), at(rough_E_, n)};
    };
    const auto stage = [size](const auto& body) {
      for (Index n = 0; n < size; n += group) body(n);
    };

    for (Index n = 0; n < size; n += pack_size) {
      const Pack right_side = at(a_, n) * (abs(load(y + n)) - at(lam_, n));
      const Pack least = 1e-17 * at(L_, n);  // Less than any y above λ gives.
      store(min(max(right_side, least), distant), D + n);
    }
    stage([&](Index n) { convert(D + n, rough_D + n); });
    stage([&](Index n) { store(rough(n).start(load(rough_D + n)), rough_u + n); });
    for (int twice = 0; twice < 2; ++twice) {
      stage([&](Index n) {
        store(rough(n).step<false>(load(rough_u + n), load(rough_D + n)), rough_u + n);
      });
    }
    stage([&](Index n) { convert(rough_u + n, u + n); });
    for (Index n = 0; n < size; n += pack_size) {
      simd::prefetch(y + block + n), simd::prefetch(out + block + n);
      const AtanCubic<Pack> exact{at(L_, n), at(E_, n)};
      const Pack given = load(y + n), magnitude = abs(given), right_side = load(D + n);
      const Pack t = at(inverse_a_, n) * exact.step<true>(load(u + n), right_side);
      const Pack above = select(right_side < distant, min(t, magnitude), magnitude);
      store(with_sign(select(magnitude <= at(lam_, n), 0.0, above), given), out + n);
    }
  }

  Index wrap_;  ///< Masks an index into the arrays below, of which numbers fill only one group.
  alignas(64) double lam_[block], a_[block], L_[block], E_[block], inverse_a_[block];
  alignas(64) float rough_L_[block], rough_E_[block];
};

}  // namespace maxsparse::penalties
