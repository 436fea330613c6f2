# The Python extension, once per vector level. Each level is a module of its own: the linker would
# merge Eigen's templates across flags, and their allocators differ.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

list(LENGTH levels level_count)
if(level_count GREATER 1)
  set(MAXSPARSE_UNITY ON)
else()
  set(MAXSPARSE_UNITY OFF)
endif()

# Beside wider levels the baseline serves only old processors, and is not worth a long build.
if(MAXSPARSE_UNITY)
  list(APPEND flags_baseline $<$<CONFIG:Release>:-O2>)
endif()

# A whole level takes up to 3.5 GB to compile, so a small machine takes them in turn.
cmake_host_system_information(RESULT memory_mib QUERY TOTAL_PHYSICAL_MEMORY)
math(EXPR levels_at_once "1 + ${memory_mib} / 5000")
set_property(GLOBAL APPEND PROPERTY JOB_POOLS whole_levels=${levels_at_once})

function(maxsparse_add_module name)
  pybind11_add_module(${name} NO_EXTRAS ${ARGN})
  maxsparse_own_target(${name})
  install(TARGETS ${name} DESTINATION .)
endfunction()

file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(FILTER binding_sources EXCLUDE REGEX "/cpu\\.cpp$")

maxsparse_add_module(_cpu cpp/bindings/cpu.cpp)
foreach(level IN LISTS levels)
  maxsparse_add_module(_core_${level} ${binding_sources})
  target_link_libraries(_core_${level} PRIVATE maxsparse)
  # One translation unit per level: parsing pybind11 and Eigen again costs more than our own code.
  set_target_properties(_core_${level} PROPERTIES UNITY_BUILD ${MAXSPARSE_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  if(MAXSPARSE_UNITY)
    set_target_properties(_core_${level} PROPERTIES JOB_POOL_COMPILE whole_levels)
  else()
    target_precompile_headers(_core_${level} PRIVATE <pybind11/eigen/matrix.h> <pybind11/stl.h>)
  endif()
  target_compile_options(_core_${level} PRIVATE ${flags_${level}})
  target_compile_definitions(
    _core_${level} PRIVATE MAXSPARSE_MODULE=_core_${level} EIGEN_MPL2_ONLY MAXSPARSE_VERSION="${PROJECT_VERSION}"
                           MAXSPARSE_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
endforeach()
