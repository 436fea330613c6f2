cmake_minimum_required(VERSION 3.20...4.0)

# pyproject.toml holds the only copy of the version.
file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(maxsparse VERSION ${version} LANGUAGES CXX)

set(is_wheel OFF)
if(SKBUILD)
  set(is_wheel ON)
endif()
option(MAXSPARSE_BUILD_TESTS "Build the C++ tests and examples" OFF)
option(MAXSPARSE_BUILD_C "Build and install the C library, and not only on demand" ${is_wheel})
option(MAXSPARSE_WERROR "Treat warnings in our own code as errors" OFF)
set(MAXSPARSE_LEVELS "all" CACHE STRING "Vector levels of the extension: all, best, or a list")

include(cmake/eigen.cmake)
find_package(Threads REQUIRED)

# The header-only core. It exports no instruction-set flag: that choice is the consumer's.
add_library(maxsparse INTERFACE)
add_library(maxsparse::maxsparse ALIAS maxsparse)
target_compile_features(maxsparse INTERFACE cxx_std_17)
target_include_directories(
  maxsparse INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:include>)
# An application's own Eigen wins, even if it looks for that after it has added this project.
target_include_directories(
  maxsparse SYSTEM INTERFACE $<BUILD_INTERFACE:$<$<NOT:$<TARGET_EXISTS:Eigen3::Eigen>>:${MAXSPARSE_EIGEN_DIR}>>)
target_link_libraries(maxsparse INTERFACE $<TARGET_NAME_IF_EXISTS:Eigen3::Eigen>)
target_link_libraries(maxsparse INTERFACE Threads::Threads)
# The macros of simd/pack.hpp need the standard preprocessor, and the messages are UTF-8.
target_compile_options(maxsparse INTERFACE "$<$<CXX_COMPILER_ID:MSVC>:/Zc:preprocessor;/utf-8;/bigobj>")

function(maxsparse_own_target target)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W3)
  else()
    # GCC reports the undefined vectors inside its own intrinsics as possibly uninitialised.
    target_compile_options(
      ${target} PRIVATE -Wall -Wextra -Wshadow -ffp-contract=fast -fno-math-errno
                        $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>
                        $<$<BOOL:${MAXSPARSE_WERROR}>:-Werror>)
  endif()
endfunction()

include(cmake/levels.cmake)
include(cmake/c_library.cmake)
include(cmake/install.cmake)
if(SKBUILD)
  include(cmake/extension.cmake)
endif()
if(MAXSPARSE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
