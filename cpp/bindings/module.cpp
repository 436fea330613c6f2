// The extension module. It is built once per vector level, under a different name each time.
#include "common.hpp"

#define MAXSPARSE_TEXT_(value) #value
#define MAXSPARSE_TEXT(value) MAXSPARSE_TEXT_(value)

PYBIND11_MODULE(MAXSPARSE_MODULE, module) {
  module.attr("version") = MAXSPARSE_VERSION;
  module.attr("compiler") = MAXSPARSE_COMPILER;
  module.attr("eigen") = MAXSPARSE_TEXT(EIGEN_WORLD_VERSION) "." MAXSPARSE_TEXT(
      EIGEN_MAJOR_VERSION) "." MAXSPARSE_TEXT(EIGEN_MINOR_VERSION);
  using maxsparse::bindings::Registration;
  for (const auto* file = Registration::first; file != nullptr; file = file->next)
    file->bind(module);
}
