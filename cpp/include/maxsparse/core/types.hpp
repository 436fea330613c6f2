// The array types that the whole library shares.
#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <iterator>
#include <limits>
#include <vector>

/// For code that seldom runs: it is compiled once, and for size.
#if defined(__GNUC__)
#define MAXSPARSE_RARE __attribute__((noinline, cold))
#else
#define MAXSPARSE_RARE
#endif

namespace maxsparse {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using VectorRef = Eigen::Ref<Vector>;
using ConstVectorRef = Eigen::Ref<const Vector>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double pi = 3.14159265358979323846;

/// Aligned scratch storage. It keeps its capacity when it shrinks, and a small one grows to twice
/// what is asked. So a solver whose working set changes size stops allocating after the first few
/// problems, though later ones are somewhat larger.
template <class T>
class Buffer : public std::vector<T, Eigen::aligned_allocator<T>> {
  using Base = std::vector<T, Eigen::aligned_allocator<T>>;

 public:
  using Base::Base;

  template <class... Value>
  void resize(std::size_t size, const Value&... value) {
    if (size > this->capacity()) grow(size);
    Base::resize(size, value...);
  }
  void assign(std::size_t size, const T& value) {
    if (size > this->capacity()) return assign_anew(size, value);
    Base::assign(size, value);
  }
  template <class Iterator, class = typename std::iterator_traits<Iterator>::iterator_category>
  void assign(Iterator first, Iterator last) {
    const auto size = static_cast<std::size_t>(std::distance(first, last));
    if (size > this->capacity()) this->clear(), grow(size);
    Base::assign(first, last);
  }
  void push_back(T value) {
    if (this->size() == this->capacity()) grow(this->size() + 1);
    Base::push_back(std::move(value));
  }

 private:
  MAXSPARSE_RARE void assign_anew(std::size_t size, T value) {
    this->clear(), grow(size);
    Base::assign(size, value);
  }

  MAXSPARSE_RARE void grow(std::size_t size) {
    constexpr std::size_t least = 64, small_bytes = std::size_t{1} << 20;
    if (size * sizeof(T) <= small_bytes) this->reserve(2 * size + least);
  }
};

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

inline Eigen::Map<Vector> view(Buffer<double>& buffer) { return {buffer.data(), length(buffer)}; }

}  // namespace maxsparse
