// Running work whose diagonal bound may call SCS.
#pragma once

#include "common.hpp"
#include "maxsparse/methods/options.hpp"

namespace maxsparse::bindings {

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

}  // namespace maxsparse::bindings
