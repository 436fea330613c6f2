# Built without NDEBUG, so Eigen's and the standard library's own checks are on.
include(CheckCXXSourceRuns)

# Uses the sanitizers where a program that is built with them can run.
function(maxsparse_add_test name sanitizers)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE maxsparse::maxsparse)
  target_compile_definitions(${name} PRIVATE _GLIBCXX_ASSERTIONS)
  maxsparse_own_target(${name})
  add_test(NAME ${name} COMMAND ${name})

  set(CMAKE_REQUIRED_FLAGS -fsanitize=${sanitizers})
  check_cxx_source_runs("int main() {}" ${name}_can_be_sanitized)
  if(${name}_can_be_sanitized)
    target_compile_options(${name} PRIVATE -fsanitize=${sanitizers} -fno-sanitize-recover=all)
    target_link_options(${name} PRIVATE -fsanitize=${sanitizers})
  endif()
endfunction()

file(GLOB test_sources CONFIGURE_DEPENDS test_*.cpp)
# released.cpp comes first, where it sees no header of the library but the one that it includes.
maxsparse_add_test(unit_tests address,undefined ../release/released.cpp main.cpp ${test_sources})
target_include_directories(unit_tests PRIVATE .)
target_compile_definitions(unit_tests PRIVATE EIGEN_RUNTIME_NO_MALLOC)
# One translation unit, since each would compile most of the library again.
set_target_properties(unit_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
maxsparse_add_test(threads thread threads.cpp)
