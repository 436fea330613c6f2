// What the binding files share: array types, and running C++ without the GIL.
#pragma once

#include <pybind11/eigen/matrix.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <memory>
#include <string>

#include "gil.hpp"
#include "maxsparse/core/interrupt.hpp"
#include "maxsparse/core/parallel.hpp"

namespace maxsparse::bindings {

/// The facade hands over aligned, C-ordered doubles, one trace per row.
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// The vectors along an array's last axis, as the columns of a matrix.
inline Eigen::Map<const Matrix> traces_of(const Array& array) {
  Index count = 1;
  for (Index axis = 0; axis + 1 < array.ndim(); ++axis) count *= array.shape(axis);
  return {array.data(), array.shape(array.ndim() - 1), count};
}
inline Eigen::Map<Matrix> mutable_traces_of(Array& array) {
  const auto traces = traces_of(array);
  return {array.mutable_data(), traces.rows(), traces.cols()};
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
  const WithoutGil release;
  const InterruptScope scope([throttle = Throttle()]() mutable {
    if (!throttle.due()) return;
    const WithGil acquire;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  return work();
}

/// Calls a Python function of (done, total), unless it is None.
inline Progress progress_from(py::handle callback) {
  if (callback.is_none()) return {};
  return [callback, throttle = Throttle()](Index done, Index total) mutable {
    if (done < total && !throttle.due()) return;
    const WithGil acquire;
    call_python(callback, done, total);
  };
}

/// Each binding file defines one of these, so that no list of the files needs keeping.
struct Registration {
  using Bind = void (*)(py::module_&);
  explicit Registration(Bind function) noexcept
      : bind(function), next(std::exchange(first, this)) {}

  static inline const Registration* first = nullptr;
  Bind bind;
  const Registration* next;
};

}  // namespace maxsparse::bindings
