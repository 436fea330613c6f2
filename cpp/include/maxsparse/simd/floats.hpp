// Sixteen floats that compute together. The number is the same at every vector level, so work that
// is divided among the lanes is divided alike on every processor.
#pragma once

#include <array>

#include "maxsparse/simd/single_pack.hpp"

namespace maxsparse::simd {

struct Floats {
  static constexpr int size = 16;
  static constexpr int parts = size / SinglePack::width;
  using Array = std::array<float, size>;
  reg::Single r[parts];

  Floats() = default;
  MAXSPARSE_INLINE Floats(double x) {
    for (reg::Single& part : r) part = static_cast<float>(x) - reg::Single{};
  }
  MAXSPARSE_INLINE explicit Floats(const Array& values) { std::memcpy(r, values.data(), sizeof r); }

  [[nodiscard]] MAXSPARSE_INLINE Array values() const { return reg::reinterpret<Array>(*this); }

  /// The pack whose register i is part(i).
  template <class Part>
  MAXSPARSE_INLINE static Floats of(const Part& part) {
    Floats result;
    for (int i = 0; i < parts; ++i) result.r[i] = part(i);
    return result;
  }

  // Friends, so that a plain number converts only beside a Floats.
  // clang-format off
  friend MAXSPARSE_INLINE Floats operator+(const Floats& a, const Floats& b) { return of([&](int i) { return a.r[i] + b.r[i]; }); }
  friend MAXSPARSE_INLINE Floats operator-(const Floats& a, const Floats& b) { return of([&](int i) { return a.r[i] - b.r[i]; }); }
  friend MAXSPARSE_INLINE Floats operator*(const Floats& a, const Floats& b) { return of([&](int i) { return a.r[i] * b.r[i]; }); }
  friend MAXSPARSE_INLINE Floats operator/(const Floats& a, const Floats& b) { return of([&](int i) { return a.r[i] / b.r[i]; }); }
  friend MAXSPARSE_INLINE void operator+=(Floats& a, const Floats& b) { a = a + b; }
  friend MAXSPARSE_INLINE void operator-=(Floats& a, const Floats& b) { a = a - b; }
  friend MAXSPARSE_INLINE void operator*=(Floats& a, const Floats& b) { a = a * b; }
  friend MAXSPARSE_INLINE Floats lesser(const Floats& a, const Floats& b) { return of([&](int i) { return a.r[i] < b.r[i] ? a.r[i] : b.r[i]; }); }
  friend MAXSPARSE_INLINE Floats greater(const Floats& a, const Floats& b) { return of([&](int i) { return a.r[i] > b.r[i] ? a.r[i] : b.r[i]; }); }
  friend MAXSPARSE_INLINE Floats if_positive(const Floats& x, const Floats& a, const Floats& b) { return of([&](int i) { return x.r[i] > 0 ? a.r[i] : b.r[i]; }); }
  // clang-format on

  [[nodiscard]] MAXSPARSE_INLINE Floats root() const {
#if defined(__GNUC__) && defined(__AVX512DQ__)
    return of([&](int i) { return _mm512_sqrt_ps(r[i]); });
#elif defined(__GNUC__) && defined(__AVX2__)
    return of([&](int i) { return _mm256_sqrt_ps(r[i]); });
#else
    Array roots = values();
    for (float& value : roots) value = std::sqrt(value);
    return Floats(roots);
#endif
  }

  [[nodiscard]] double sum() const {
    double total = 0;
    for (const float value : values()) total += value;
    return total;
  }

  /// Each lane takes the value of the one before it, and the first that of `first`.
  void shift_up(const Floats& first) {
    Array moved = first.values();
    std::memcpy(&moved[1], r, sizeof r - sizeof(float));
    *this = Floats(moved);
  }

  /// Each lane takes the value of the one after it, and the last zero.
  void shift_down() {
    Array moved{};
    std::memcpy(moved.data(), values().data() + 1, sizeof r - sizeof(float));
    *this = Floats(moved);
  }
};

}  // namespace maxsparse::simd
