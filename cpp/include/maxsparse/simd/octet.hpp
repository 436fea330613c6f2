// Eight floats that compute together, on any processor: a row of an image's patch.
#pragma once

#include "maxsparse/simd/register.hpp"

namespace maxsparse::simd {

struct Octet {
#if defined(__GNUC__) && defined(__AVX2__)
  using Part = float __attribute__((vector_size(32)));
#elif defined(__GNUC__)
  using Part = float __attribute__((vector_size(16)));
#else
  using Part = float;
#endif
  static constexpr int parts = 8 * sizeof(float) / sizeof(Part);
  Part part[parts];

  Octet() = default;
  MAXSPARSE_INLINE Octet(float x) {
    for (Part& each : part) each = x - Part{};
  }

  MAXSPARSE_INLINE static Octet at(const float* from) {
    Octet x;
    for (int i = 0; i < parts; ++i) std::memcpy(&x.part[i], from + i * 8 / parts, sizeof(Part));
    return x;
  }
  MAXSPARSE_INLINE void put(float* to) const {
    for (int i = 0; i < parts; ++i) std::memcpy(to + i * 8 / parts, &part[i], sizeof(Part));
  }
  MAXSPARSE_INLINE float operator[](std::size_t lane) const {
    float x;
    std::memcpy(&x, reinterpret_cast<const char*>(part) + lane * sizeof x, sizeof x);
    return x;
  }
  [[nodiscard]] MAXSPARSE_INLINE float sum() const {
    float x[8];
    put(x);
    return ((x[0] + x[4]) + (x[1] + x[5])) + ((x[2] + x[6]) + (x[3] + x[7]));
  }
};

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a name and an expression in a and b.
#define MAXSPARSE_OCTET_FUNCTION(name, expression)              \
  MAXSPARSE_INLINE Octet name(const Octet& x, const Octet& y) { \
    Octet result;                                               \
    for (int i = 0; i < Octet::parts; ++i) {                    \
      const Octet::Part a = x.part[i], b = y.part[i];           \
      result.part[i] = expression;                              \
    }                                                           \
    return result;                                              \
  }
// NOLINTEND(bugprone-macro-parentheses)
// clang-format off
MAXSPARSE_OCTET_FUNCTION(operator+, a + b)
MAXSPARSE_OCTET_FUNCTION(operator-, a - b)
MAXSPARSE_OCTET_FUNCTION(operator*, a * b)
MAXSPARSE_OCTET_FUNCTION(operator/, a / b)
MAXSPARSE_OCTET_FUNCTION(lesser, a < b ? a : b)
MAXSPARSE_OCTET_FUNCTION(greater, a > b ? a : b)
/// One where x > y, and zero elsewhere.
MAXSPARSE_OCTET_FUNCTION(exceeds, a > b ? 1.0F - Octet::Part{} : Octet::Part{})
// clang-format on
#undef MAXSPARSE_OCTET_FUNCTION

}  // namespace maxsparse::simd
