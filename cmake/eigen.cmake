# Sets MAXSPARSE_EIGEN_DIR to Eigen's headers: those of the cmeel-eigen build requirement, else an
# installed Eigen, else a download pinned by its hash.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 3.4 CONFIG QUIET PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
endif()
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 5 CONFIG QUIET)
endif()
if(TARGET Eigen3::Eigen)
  get_target_property(eigen_dirs Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  list(GET eigen_dirs 0 MAXSPARSE_EIGEN_DIR)
  string(REGEX REPLACE "^\\$<BUILD_INTERFACE:(.*)>$" "\\1" MAXSPARSE_EIGEN_DIR "${MAXSPARSE_EIGEN_DIR}")
else()
  include(FetchContent)
  FetchContent_Declare(
    eigen
    URL https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz
    URL_HASH SHA256=8586084f71f9bde545ee7fa6d00288b264a2b7ac3607b974e54d13e7162c1c72
    SOURCE_SUBDIR headers-only) # No such folder, so Eigen's own build stays out of ours.
  FetchContent_MakeAvailable(eigen)
  set(MAXSPARSE_EIGEN_DIR "${eigen_SOURCE_DIR}")
endif()
