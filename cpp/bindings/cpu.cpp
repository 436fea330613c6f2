// A module of its own, built for the baseline, so that it can be asked before any other is loaded.
#include <pybind11/pybind11.h>

#include "../cpu_level.hpp"

PYBIND11_MODULE(_cpu, module) { module.def("highest_level", highest_cpu_level); }
