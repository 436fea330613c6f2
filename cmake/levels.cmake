# Sets `levels` to the vector levels to build, and flags_<level> to the flags of each.
# cpp/cpu_level.hpp checks for the same features.
set(flags_baseline "")
set(flags_avx2 -mavx2 -mfma -mbmi -mbmi2)
set(flags_avx512 ${flags_avx2} -mavx512f -mavx512dq -mavx512vl -mavx512bw)

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  list(APPEND flags_avx512 -Wno-uninitialized) # A false alarm inside GCC's own AVX-512 header.
endif()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles(
  "#if !defined(__x86_64__) || !defined(__GNUC__)\n#error\n#endif\nint main() {}" MAXSPARSE_X86_64)
set(levels ${MAXSPARSE_LEVELS})
if(NOT MAXSPARSE_X86_64)
  set(levels baseline)
elseif(levels STREQUAL "all")
  set(levels baseline avx2 avx512)
elseif(levels STREQUAL "best")
  include(CheckCXXSourceRuns)
  check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"avx2\"); }" MAXSPARSE_AVX2)
  check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"avx512vl\"); }" MAXSPARSE_AVX512)
  set(levels baseline)
  if(MAXSPARSE_AVX512)
    set(levels avx512)
  elseif(MAXSPARSE_AVX2)
    set(levels avx2)
  endif()
endif()
