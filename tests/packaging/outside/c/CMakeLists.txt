# A project of someone else's, with no C++ compiler.
cmake_minimum_required(VERSION 3.20)
project(outside C)
find_package(maxsparse REQUIRED)
add_executable(outside ${SOURCES})
set_target_properties(outside PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_compile_options(outside PRIVATE -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(outside PRIVATE maxsparse::c)
