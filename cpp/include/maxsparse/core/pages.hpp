// Fresh memory costs a fault for each page, which on a long trace is up to a third of the solve.
#pragma once

#include <cstdint>

#include "maxsparse/core/types.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace maxsparse {

/// Call before the first write to an array that will be written whole, to get all its pages in one
/// call. It is only advice. Huge pages can double the time of a first call in a virtual machine.
inline void prepare_pages([[maybe_unused]] double* first, [[maybe_unused]] Index count) {
#if defined(__linux__)
  // The call cannot be interrupted or shared among threads, so a huge array goes without.
  constexpr std::size_t page = 4096, least = std::size_t{1} << 18, most = std::size_t{1} << 24;
  constexpr int populate_write = 23;  // Of Linux 5.14, which older headers do not name.
  const std::size_t bytes = count * sizeof(double);
  if (bytes < least || bytes > most) return;
  const std::size_t lead = page - reinterpret_cast<std::uintptr_t>(first) % page;
  madvise(reinterpret_cast<char*>(first) + lead, (bytes - lead) / page * page, populate_write);
#endif
}

}  // namespace maxsparse
