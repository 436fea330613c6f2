// A Pack in single precision, with twice the elements. It serves the first steps of an iteration,
// whose rounding the last step, in double precision, removes.
#pragma once

#include "maxsparse/simd/pack.hpp"

namespace maxsparse::simd {

namespace reg {

#if defined(__GNUC__)
using Single = float __attribute__((vector_size(sizeof(Real))));
using Integers = std::int32_t __attribute__((vector_size(sizeof(Real))));
#define MAXSPARSE_CONVERT(x, Type) __builtin_convertvector(x, Type)
#else
using Single = float;
using Integers = std::int32_t;
#define MAXSPARSE_CONVERT(x, Type) static_cast<Type>(x)
#endif

MAXSPARSE_INLINE Single rough_cube_root(Single x) {
  const Single third = MAXSPARSE_CONVERT(reinterpret<Integers>(x), Single) * (1.0F / 3);
  return reinterpret<Single>(MAXSPARSE_CONVERT(third + float{0x2A514000}, Integers));
}
#undef MAXSPARSE_CONVERT

MAXSPARSE_INLINE Single rough_reciprocal(Single x) {
#if defined(__GNUC__) && defined(__AVX512DQ__)
  return _mm512_rcp14_ps(x);
#else
  return 1.0F / x;
#endif
}

}  // namespace reg

struct SinglePack {
  static constexpr std::ptrdiff_t width = sizeof(reg::Single) / sizeof(float);
  static constexpr std::ptrdiff_t size = registers * width;
  reg::Single r[registers];

  MAXSPARSE_INLINE SinglePack(reg::Single r0, reg::Single r1, reg::Single r2, reg::Single r3)
      : r{r0, r1, r2, r3} {}
  MAXSPARSE_INLINE SinglePack(float x)
      : r{x - reg::Single{}, x - reg::Single{}, x - reg::Single{}, x - reg::Single{}} {}

  /// The pack whose register i is part(i).
  template <class Part>
  MAXSPARSE_INLINE static SinglePack of(const Part& part) {
    return {part(0), part(1), part(2), part(3)};
  }
};

// clang-format off
MAXSPARSE_INLINE SinglePack operator+(const SinglePack& a, const SinglePack& b) { return SinglePack::of([&](int i) { return a.r[i] + b.r[i]; }); }
MAXSPARSE_INLINE SinglePack operator-(const SinglePack& a, const SinglePack& b) { return SinglePack::of([&](int i) { return a.r[i] - b.r[i]; }); }
MAXSPARSE_INLINE SinglePack operator*(const SinglePack& a, const SinglePack& b) { return SinglePack::of([&](int i) { return a.r[i] * b.r[i]; }); }
MAXSPARSE_INLINE SinglePack min(const SinglePack& a, const SinglePack& b) { return SinglePack::of([&](int i) { return a.r[i] < b.r[i] ? a.r[i] : b.r[i]; }); }
MAXSPARSE_INLINE SinglePack max(const SinglePack& a, const SinglePack& b) { return SinglePack::of([&](int i) { return a.r[i] > b.r[i] ? a.r[i] : b.r[i]; }); }
MAXSPARSE_INLINE SinglePack rough_reciprocal(const SinglePack& x) { return SinglePack::of([&](int i) { return reg::rough_reciprocal(x.r[i]); }); }
MAXSPARSE_INLINE SinglePack rough_cube_root(const SinglePack& x) { return SinglePack::of([&](int i) { return reg::rough_cube_root(x.r[i]); }); }
// clang-format on

MAXSPARSE_INLINE SinglePack load(const float* from) {
  return SinglePack::of([from](int i) {
    reg::Single part;
    std::memcpy(&part, from + i * SinglePack::width, sizeof part);
    return part;
  });
}
MAXSPARSE_INLINE void store(const SinglePack& x, float* to) {
  for (const reg::Single part : x.r) {
    std::memcpy(to, &part, sizeof part);
    to += SinglePack::width;
  }
}

}  // namespace maxsparse::simd
