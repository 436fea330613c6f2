# Installs our headers, Eigen's beside them, and the CMake package. In a wheel the prefix is the
# Python package's folder.
include(CMakePackageConfigHelpers)
set(package_dir share/cmake/maxsparse)

install(TARGETS maxsparse EXPORT maxsparse)
install(EXPORT maxsparse NAMESPACE maxsparse:: FILE maxsparseTargets.cmake DESTINATION ${package_dir})
install(DIRECTORY cpp/include/maxsparse DESTINATION include)
if(MAXSPARSE_BUILD_C)
  install(TARGETS maxsparse_c EXPORT maxsparse LIBRARY DESTINATION lib ARCHIVE DESTINATION lib RUNTIME DESTINATION lib)
  install(FILES cpp/c/include/maxsparse.h DESTINATION include)
endif()

# Our Eigen lies off the include path. In its place are stand-ins that turn to it only if the path
# has no other, so it never shadows an application's own.
install(DIRECTORY "${MAXSPARSE_EIGEN_DIR}/Eigen" DESTINATION include/maxsparse/bundled)
file(GLOB eigen_modules LIST_DIRECTORIES false RELATIVE "${MAXSPARSE_EIGEN_DIR}/Eigen" "${MAXSPARSE_EIGEN_DIR}/Eigen/*")
foreach(module IN LISTS eigen_modules)
  configure_file(cmake/eigen_module.in "${PROJECT_BINARY_DIR}/stand_ins/Eigen/${module}" @ONLY)
endforeach()
install(DIRECTORY "${PROJECT_BINARY_DIR}/stand_ins/Eigen" DESTINATION include)
install(FILES cmake/EIGEN_NOTICE.txt DESTINATION include/Eigen RENAME NOTICE.txt)

write_basic_package_version_file(
  "${PROJECT_BINARY_DIR}/maxsparseConfigVersion.cmake" COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES cmake/maxsparseConfig.cmake "${PROJECT_BINARY_DIR}/maxsparseConfigVersion.cmake"
        DESTINATION ${package_dir})
