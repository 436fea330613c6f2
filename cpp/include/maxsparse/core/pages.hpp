// Fresh memory costs a fault for each page, which on a long trace is a quarter of the solve.
#pragma once

#include <cstdint>

#include "maxsparse/core/types.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace maxsparse {

/// Call before the first write to an array that will be written whole. A large one asks for huge
/// pages, as NumPy's do, and one of middling size gets all its pages in one call. It is only
/// advice.
inline void prepare_pages([[maybe_unused]] double* first, [[maybe_unused]] Index count) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
  constexpr std::size_t page = 4096, middling = std::size_t{1} << 18, large = std::size_t{4} << 20;
  constexpr int populate_write = 23;  // Of Linux 5.14, which older headers do not name.
  const std::size_t bytes = count * sizeof(double);
  if (bytes < middling) return;
  const std::size_t lead = page - reinterpret_cast<std::uintptr_t>(first) % page;
  madvise(reinterpret_cast<char*>(first) + lead, (bytes - lead) / page * page,
          bytes < large ? populate_write : MADV_HUGEPAGE);
#endif
}

}  // namespace maxsparse
