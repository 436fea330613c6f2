# maxsparse::c, the compiled library behind maxsparse.h. It holds the baseline and AVX2, which also
# serves processors with AVX-512: wider registers gain little in the solvers that it offers.
#
# Each level has its own names for Eigen and for the core, so that they share no symbol. The standard
# library's templates are shared, and the linker keeps the first copy: the baseline comes first.
set(c_levels baseline)
if(MAXSPARSE_X86_64 AND NOT levels STREQUAL "baseline")
  list(APPEND c_levels avx2)
endif()

function(maxsparse_c_part target)
  maxsparse_own_target(${target})
  target_include_directories(${target} PRIVATE cpp/c/include)
  set_target_properties(
    ${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
                         CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON)
  if(NOT MAXSPARSE_BUILD_C)
    set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
  # A build that names no type would otherwise give a library that is twenty times slower.
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE "$<$<CONFIG:>:-O2;-DNDEBUG>")
  endif()
endfunction()

add_library(maxsparse_c SHARED cpp/c/interface.cpp)
add_library(maxsparse::c ALIAS maxsparse_c)
maxsparse_c_part(maxsparse_c)
set_target_properties(maxsparse_c PROPERTIES OUTPUT_NAME maxsparse EXPORT_NAME c)
target_include_directories(
  maxsparse_c INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/c/include> $<INSTALL_INTERFACE:include>)
target_compile_definitions(maxsparse_c PRIVATE MAXSPARSE_C_BUILD MAXSPARSE_VERSION="${PROJECT_VERSION}")
if(avx2 IN_LIST c_levels)
  target_compile_definitions(maxsparse_c PRIVATE MAXSPARSE_HAS_AVX2)
endif()
target_link_libraries(maxsparse_c PRIVATE Threads::Threads)

foreach(level IN LISTS c_levels)
  add_library(maxsparse_c_${level} OBJECT cpp/c/level.cpp)
  maxsparse_c_part(maxsparse_c_${level})
  target_link_libraries(maxsparse_c_${level} PRIVATE maxsparse)
  target_compile_options(maxsparse_c_${level} PRIVATE ${flags_${level}})
  target_compile_definitions(
    maxsparse_c_${level} PRIVATE MAXSPARSE_LEVEL=${level} Eigen=Eigen_${level} maxsparse=maxsparse_${level}
                                 EIGEN_MPL2_ONLY)
  target_sources(maxsparse_c PRIVATE $<TARGET_OBJECTS:maxsparse_c_${level}>)
endforeach()

# Only the C functions are exported: an application must not pick up a template that uses AVX2.
if(APPLE)
  target_link_options(maxsparse_c PRIVATE "LINKER:-exported_symbol,_maxsparse_*")
elseif(UNIX)
  file(WRITE "${PROJECT_BINARY_DIR}/exports.map" "{ global: maxsparse_*; local: *; };\n")
  target_link_options(maxsparse_c PRIVATE "LINKER:--version-script=${PROJECT_BINARY_DIR}/exports.map")
endif()
