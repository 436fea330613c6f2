// Running work whose diagonal bound may call SCS.
#pragma once

#include "common.hpp"
#include "maxsparse/bounds/feasibility.hpp"

namespace maxsparse::bindings {

/// `cone_solver` serves "sdp", and must outlive the bound.
Bound bound_named(const std::string& name, py::handle cone_solver);

/// The `idle` function of parallel_for for work that calls SCS. It may be empty.
std::function<void()> interrupt_watch();

/// Keeps Python's record of this thread alive, without holding the GIL. A thread that C++ started
/// would otherwise get a new one for each call into Python, and with it a fresh mapping of memory
/// that stalls the other threads too.
struct PythonThread {
  WithGil acquire;
  WithoutGil release;
};

/// parallel_for without the GIL, for work that may call SCS.
template <class MakeWorker>
void run_batch(bool calls_scs, Index count, Index threads, const MakeWorker& make_worker,
               const Progress& progress = {}) {
  const auto idle = calls_scs ? interrupt_watch() : nullptr;
  const auto make_known_worker = [&] {
    return [thread = calls_scs ? std::make_unique<PythonThread>() : nullptr,
            worker = make_worker()](Index item) mutable { worker(item); };
  };
  without_gil([&] { parallel_for(count, threads, make_known_worker, progress, idle); });
}

}  // namespace maxsparse::bindings
