// Fresh memory costs a fault for each page, which on a long trace is a quarter of the solve.
#pragma once

#include <cstdint>

#include "maxsparse/core/types.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace maxsparse {

/// Call before the first write. It is only advice, and NumPy gives the same for its own arrays.
inline void prefer_huge_pages([[maybe_unused]] Vector& values) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
  constexpr std::size_t page = 4096, worthwhile = std::size_t{4} << 20;
  const std::size_t bytes = values.size() * sizeof(double);
  if (bytes < worthwhile) return;
  const std::size_t lead = page - reinterpret_cast<std::uintptr_t>(values.data()) % page;
  madvise(reinterpret_cast<char*>(values.data()) + lead, bytes - lead, MADV_HUGEPAGE);
#endif
}

}  // namespace maxsparse
