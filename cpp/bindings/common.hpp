// What the binding files share: array types, and running C++ without the GIL.
#pragma once

#include <pybind11/eigen/matrix.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <memory>
#include <string>

#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/core/parallel.hpp"
#include "maxsparse/methods/options.hpp"

namespace maxsparse::bindings {

namespace py = pybind11;

/// The facade hands over aligned, C-ordered doubles, one trace per row.
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// The rows of a 2-D array, as the columns of a matrix.
inline Eigen::Map<const Matrix> traces_of(const Array& array) {
  return {array.data(), array.shape(1), array.shape(0)};
}
inline Eigen::Map<Matrix> mutable_traces_of(Array& array) {
  return {array.mutable_data(), array.shape(1), array.shape(0)};
}

/// Says yes at most twenty times a second, so that taking the GIL costs nothing noticeable.
class Throttle {
 public:
  bool due() {
    const auto now = std::chrono::steady_clock::now();
    if (now - last_ < std::chrono::milliseconds(50)) return false;
    last_ = now;
    return true;
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

/// Runs `work` with the GIL released, while Python's signal handlers still get their turn.
template <class Work>
auto without_gil(const Work& work) {
  const py::gil_scoped_release release;
  const InterruptScope scope([throttle = Throttle()]() mutable {
    if (!throttle.due()) return;
    const py::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  return work();
}

inline Concavity concavity_named(const std::string& name) {
  if (name == "atan") return Concavity::atan;
  if (name == "log") return Concavity::log;
  return name == "mc" ? Concavity::mc : Concavity::l1;
}

/// `cone_solver` serves "sdp", and must outlive the bound.
Bound bound_named(const std::string& name, py::handle cone_solver);

/// The `idle` function of parallel_for for work that uses this bound; empty unless it calls SCS.
std::function<void()> interrupt_watch(const std::string& bound);

/// Keeps Python's record of this thread alive, without holding the GIL. A thread that C++ started
/// would otherwise get a new one for each call into Python, and with it a fresh mapping of memory
/// that stalls the other threads too.
struct PythonThread {
  py::gil_scoped_acquire acquire;
  py::gil_scoped_release release;
};

/// parallel_for without the GIL, for work that uses the named bound, if any.
template <class MakeWorker>
void run_with_bound(const std::string& bound, Index count, Index threads,
                    const MakeWorker& make_worker, const Progress& progress = {}) {
  const auto idle = interrupt_watch(bound);
  const auto make_known_worker = [&] {
    return [thread = bound == "sdp" ? std::make_unique<PythonThread>() : nullptr,
            worker = make_worker()](Index item) mutable { worker(item); };
  };
  without_gil([&] { parallel_for(count, threads, make_known_worker, progress, idle); });
}

void bind_penalties(py::module_& module);
void bind_operators(py::module_& module);
void bind_bounds(py::module_& module);
void bind_methods(py::module_& module);
void bind_solve(py::module_& module);

}  // namespace maxsparse::bindings
