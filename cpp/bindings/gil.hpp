// Taking and releasing the GIL, and calling Python.
//
// Before Python 3.14, a thread that asks for the GIL while the interpreter exits is ended by
// unwinding its stack. Through C++ destructors that aborts the process, or frees Python's objects
// without the GIL. So such a thread sleeps until the process is gone, as it does from 3.14 on.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>

namespace maxsparse::bindings {

namespace py = pybind11;

[[noreturn]] inline void sleep_for_ever() {
  while (true) std::this_thread::sleep_for(std::chrono::hours(1));
}

/// `action` calls C alone, so nothing else can be thrown from it.
template <class Action>
auto unless_exiting(const Action& action) {
  try {
    return action();
  } catch (...) {
    sleep_for_ever();
  }
}

class WithoutGil {
 public:
  WithoutGil() = default;
  ~WithoutGil() {
    unless_exiting([this] { PyEval_RestoreThread(state_); });
  }
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

class WithGil {
 public:
  WithGil() {
    if (Py_IsInitialized() == 0 && PyGILState_GetThisThreadState() == nullptr) sleep_for_ever();
    state_ = unless_exiting(PyGILState_Ensure);
  }
  ~WithGil() { PyGILState_Release(state_); }
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;

 private:
  PyGILState_STATE state_;
};

/// With the GIL held.
template <class... Arguments>
py::object call_python(py::handle function, Arguments&&... arguments) {
  const py::tuple packed = py::make_tuple(std::forward<Arguments>(arguments)...);
  PyObject* result =
      unless_exiting([&] { return PyObject_CallObject(function.ptr(), packed.ptr()); });
  if (result == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

}  // namespace maxsparse::bindings
