// Lists the indices that pass a test. Spikes fall at random, so a branch on each sample would be
// mispredicted at nearly every one of them; these loops branch once in 64 samples.
#pragma once

#include <cstdint>

#include "maxsparse/simd/register_loops.hpp"

namespace maxsparse {

class IndexLister {
 public:
  /// Sets `list` to the n in 0 … size − 1 that pass, in order. test() takes a register of each
  /// array's values, and returns simd::reg::flags() of those that pass.
  template <class Test, class... Arrays>
  void operator()(Index size, Buffer<Index>& list, const Test& test, Arrays... arrays) {
    using simd::reg::load, simd::reg::width;
    Index count = 0;
    for (Index start = 0; start < size; start += word) {
      std::uint64_t passed = 0;
      if (start + word <= size) {
        for (Index k = 0; k < word; k += width) {
          passed |= std::uint64_t{test(load(arrays + start + k)...)} << k;
        }
      } else {
        const Index rest = size - start;
        for (Index k = 0; k < rest; k += width) {
          passed |= std::uint64_t{test(load(arrays + start + k, rest - k)...)} << k;
        }
        passed &= (std::uint64_t{1} << rest) - 1;
      }
      if (length(found_) < count + word) found_.resize(2 * count + word);
      for (Index* out = found_.data(); passed != 0; passed &= passed - 1) {
        out[count++] = start + lowest_bit(passed);
      }
    }
    list.assign(found_.begin(), found_.begin() + count);
  }

  void non_zeros(const double* x, Index size, Buffer<Index>& list) {
    using namespace simd::reg;
    const auto is_not_zero = [](Real v) { return flags(less(Real{}, max(v, -v))); };
    (*this)(size, list, is_not_zero, x);
  }

 private:
  static constexpr Index word = 64;

  static Index lowest_bit(std::uint64_t bits) {
#if defined(__GNUC__)
    return __builtin_ctzll(bits);
#else
    Index place = 0;
    for (; (bits & 1) == 0; bits >>= 1) ++place;
    return place;
#endif
  }

  Buffer<Index> found_;
};

}  // namespace maxsparse
