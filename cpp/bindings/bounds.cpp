// Diagonal bounds, and the way from the C++ loop to SCS.
#include "bounds.hpp"

#include <csignal>

#include "maxsparse/bounds/barrier.hpp"
#include "maxsparse/bounds/eigenvalue.hpp"
#include "maxsparse/bounds/semidefinite.hpp"

namespace maxsparse::bindings {

Bound bound_named(const std::string& name, py::handle cone_solver) {
  if (name == "barrier") return BarrierBound{};
  if (name == "eig") return EigenvalueBound{};
  require(name == "sdp", "bound must be 'sdp', 'barrier' or 'eig', got '", name, "'");
  return SemidefiniteBound([cone_solver](const ConeProgram& program) {
    const WithGil acquire;
    return call_python(cone_solver, program.A, program.b, program.c).cast<Vector>();
  });
}

// SCS swaps in a SIGINT handler of its own while it runs, and forgets a signal that arrives outside
// its iterations. With thousands of short solves, that would lose one Ctrl-C in ten. Linux offers a
// signal to the main thread first, and one that waits in sigtimedwait takes it before any handler
// can.
std::function<void()> interrupt_watch() {
#if defined(__linux__)
  const auto signal = py::module_::import("signal"), threading = py::module_::import("threading");
  if (!threading.attr("current_thread")().is(threading.attr("main_thread")()) ||
      PyCallable_Check(signal.attr("getsignal")(SIGINT).ptr()) == 0) {
    return {};
  }
  return [waited = 0L]() mutable {
    // A thirtieth of the time so far, so that a short call does not end much later than its work.
    const timespec timeout{0, std::clamp(waited / 30, 50'000L, 20'000'000L)};
    waited += timeout.tv_nsec;
    sigset_t interrupt, before;
    sigemptyset(&interrupt);
    sigaddset(&interrupt, SIGINT);
    pthread_sigmask(SIG_BLOCK, &interrupt, &before);
    if (sigtimedwait(&interrupt, nullptr, &timeout) == SIGINT) PyErr_SetInterrupt();
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
  };
#else
  return {};
#endif
}

namespace {

using Indices = py::array_t<Index, py::array::c_style | py::array::forcecast>;

/// G is its lower triangle in compressed columns, with sorted rows.
Vector bound_of_columns(const Indices& starts, const Indices& rows, const Array& values,
                        const std::string& name, py::handle cone_solver) {
  const Bound bound = bound_named(name, cone_solver);
  const Index size = starts.size() - 1;
  const Index *start = starts.data(), *row = rows.data();
  const double* value = values.data();
  Vector r;
  const auto work = [&](Index) {
    BandMatrix G;
    G.reshape(size,
              [&](Index j) { return start[j + 1] > start[j] ? row[start[j + 1] - 1] - j + 1 : 1; });
    G.set_zero();
    for (Index j = 0; j < size; ++j) {
      for (Index k = start[j]; k < start[j + 1]; ++k) G.column(j)[row[k] - j] = value[k];
    }
    r = diagonal_bound(G, bound);
  };
  run_batch(name == "sdp", 1, 1, [&] { return work; });
  return r;
}

}  // namespace

void bind_bounds(py::module_& module) { module.def("diagonal_bound", bound_of_columns); }

const Registration bounds_registration(bind_bounds);

}  // namespace maxsparse::bindings
