// Deconvolution of a batch or a stream, in workspaces that outlast a call.
#include "maxsparse/tasks/deconvolve_any.hpp"
#include "maxsparse/tasks/stream.hpp"
#include "methods.hpp"
#include "results.hpp"

namespace maxsparse::bindings {

namespace {

/// The facade's Settings. `lam` and `sigma` are one number, or have one row or one per trace; `lam`
/// has one column, or one per sample.
class TraceSettings {
 public:
  TraceSettings(const py::tuple& fields, Index default_iterations) {
    enum Field : std::uint8_t { lam, sigma, nonneg, window, omit_nan, refit, tol, max_iter };
    const auto number_or_rows = [](py::handle value, auto& number, auto& rows) {
      if (PyFloat_Check(value.ptr())) number = PyFloat_AS_DOUBLE(value.ptr());
      if (py::isinstance<py::array>(value)) rows = value.cast<Array>();
      return number || rows;
    };
    if (!number_or_rows(fields[lam], shared.lam, lam_)) {
      shared.constraint = constraint_from(fields[lam]);
    }
    number_or_rows(fields[sigma], shared.sigma, sigma_);
    shared.nonneg = fields[nonneg].cast<bool>();
    if (!fields[window].is_none()) {  // Zero asks for a constant.
      shared.baseline_window = fields[window].cast<double>();
      shared.baseline = shared.baseline_window > 0 ? Baseline::running : Baseline::constant;
    }
    shared.omit_nan = fields[omit_nan].cast<bool>();
    shared.refit = refit_from(fields[refit]);
    shared.tol = fields[tol].cast<double>();
    shared.max_iter = fields[max_iter].cast<std::optional<Index>>().value_or(default_iterations);
  }

  /// From a copy of `shared` to the options of trace t.
  void fill(Index t, Options& options) const {
    const auto row_of = [t](const Array& array) {
      const auto rows = traces_of(array);
      return view(rows.col(rows.cols() > 1 ? t : 0).data(), rows.rows());
    };
    if (lam_ && row_of(*lam_).size() > 1) options.lam_per_sample = row_of(*lam_);
    if (lam_ && row_of(*lam_).size() == 1) options.lam = row_of(*lam_)[0];
    if (sigma_) options.sigma = row_of(*sigma_)[0];
  }

  Options shared;

 private:
  std::optional<Array> lam_, sigma_;
};

/// For one length and method, and one kernel or one per trace. Any number of threads may call it:
/// each takes idle workspaces, under the GIL, and gives them back.
class Workspaces {
 public:
  Workspaces(std::vector<Kernel> kernels, Index size, BoundMethod method)
      : kernels_(std::move(kernels)),
        size_(size),
        method_(std::move(method)),
        iterations_(AnyDeconvolver::banded_method(method_.method) ? Options{}.max_iter
                                                                  : default_max_iter(size)) {}

  /// The fields of a Result. With `spikes`, x goes there, and no other array is made.
  py::dict run(const Array& y, const py::tuple& fields, Index threads, py::handle progress,
               std::optional<Array> spikes) {
    const TraceSettings settings(fields, iterations_);
    const auto traces = traces_of(y);
    require(traces.rows() == size_, "y must have ", size_, " samples per trace, got ",
            traces.rows());
    py::dict result;
    const auto output = [&](const char* name, bool is_wanted) -> double* {
      if (!is_wanted || spikes) return result[name] = py::none(), nullptr;
      Array array(Shape(y.shape(), y.shape() + y.ndim()));
      result[name] = array;
      if (std::min(threads, traces.cols()) == 1) prepare_pages(array.mutable_data(), array.size());
      return array.mutable_data();
    };
    double *x = spikes ? spikes->mutable_data() : output("x", true), *fit = output("fit", true);
    double* a = output("a", method_.has_non_convexity());
    double* baseline = output("baseline", settings.shared.baseline != Baseline::none);
    std::vector<Summary> summaries(traces.cols());
    Lease lease(*this, std::min(threads, traces.cols()));
    const auto make_worker = [&] {
      return [&, options = settings.shared, slot = &lease.next()](Index t) mutable {
        AnyDeconvolver& solve = ready(*slot, t);
        settings.fill(t, options);
        const auto row = [&](double* rows) { return view(rows + t * size_, size_); };
        summaries[t] = fit != nullptr ? solve(traces.col(t), options, row(x), row(fit))
                                      : solve(traces.col(t), options, row(x));
        if (a != nullptr) solve.non_convexity(row(a));
        if (baseline != nullptr) row(baseline) = solve.baseline();
      };
    };
    run_batch(method_.calls_scs, traces.cols(), threads, make_worker, progress_from(progress));
    add_summaries(result, summaries, batch_shape_of(y));
    return result;
  }

  /// Sets the settings of spikes().
  void keep(const py::tuple& fields) {
    TraceSettings settings(fields, iterations_);
    settings.fill(0, settings.shared);
    kept_ = std::move(settings.shared);
  }

  /// The short way for one trace. Returns None unless y and x are already what the core needs.
  /// Otherwise it returns True if there is nothing to warn of, or else the scalar fields.
  py::object spikes(py::handle y, py::handle x) {
    const double* in = doubles_of(y);
    double* out = doubles_of(x);
    if (in == nullptr || out == nullptr || method_.calls_scs) return py::none();
    if (!py::reinterpret_borrow<py::array>(x).writeable()) return py::none();
    if ((view(in, size_) * 0.0).sum() != 0) return py::none();
    Slot slot = take();
    const Summary summary =
        without_gil([&] { return ready(slot, 0)(view(in, size_), kept_, view(out, size_)); });
    idle_.push_back(std::move(slot));
    if (summary.converged && !summary.sigma_in_doubt) return py::bool_(true);
    py::dict fields;
    add_summaries(fields, {summary}, {});
    return std::move(fields);
  }

 private:
  using Slot = std::unique_ptr<AnyDeconvolver>;

  class Lease {
   public:
    Lease(Workspaces& owner, Index count) : owner_(owner) {
      for (Index n = 0; n < count; ++n) slots_.push_back(owner.take());
    }
    ~Lease() { std::move(slots_.begin(), slots_.end(), std::back_inserter(owner_.idle_)); }
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;

    Slot& next() { return used_ < length(slots_) ? slots_[used_++] : none_; }

   private:
    Workspaces& owner_;
    std::vector<Slot> slots_;
    std::atomic<Index> used_{0};
    Slot none_;  ///< For the worker of an empty batch.
  };

  Slot take() {
    if (idle_.empty()) return nullptr;
    Slot slot = std::move(idle_.back());
    idle_.pop_back();
    return slot;
  }

  AnyDeconvolver& ready(Slot& slot, Index t) const {
    if (!slot || kernels_.size() > 1) {
      slot = std::make_unique<AnyDeconvolver>(kernels_[kernels_.size() > 1 ? t : 0], size_,
                                              method_.instance());
    }
    return *slot;
  }

  /// Null unless it is a plain array that holds one trace of contiguous, aligned doubles.
  [[nodiscard]] double* doubles_of(py::handle object) const {
    using py::detail::npy_api;
    if (Py_TYPE(object.ptr()) != npy_api::get().PyArray_Type_) return nullptr;
    if (!py::array_t<double, py::array::c_style>::check_(object)) return nullptr;
    const auto array = py::reinterpret_borrow<py::array>(object);
    const bool fits = array.ndim() == 1 && array.size() == size_ &&
                      (array.flags() & npy_api::NPY_ARRAY_ALIGNED_) != 0;
    return fits ? static_cast<double*>(const_cast<void*>(array.data())) : nullptr;
  }

  std::vector<Kernel> kernels_;
  Index size_;
  BoundMethod method_;
  Index iterations_;
  Options kept_;
  std::vector<Slot> idle_;
};

/// The facade lets in one thread at a time.
class TraceStream {
 public:
  TraceStream(const Kernel& kernel, BoundMethod method, double lam, bool nonneg,
              std::optional<Index> delay)
      : method_(std::move(method)), stream_(kernel, {lam, nonneg, delay}, banded(method_)) {}

  /// Without samples, it flushes. Returns the spikes, whether all converged, and the optimality.
  py::tuple push(const std::optional<Array>& samples) {
    Array spikes(samples ? stream_.due(samples->size()) : stream_.pending());
    auto work = [&, out = view(spikes.mutable_data(), spikes.size())](Index) mutable {
      samples ? stream_.push(view(samples->data(), samples->size()), out) : stream_.flush(out);
    };
    try {
      run_batch(method_.calls_scs, 1, 1, [&] { return work; });
    } catch (...) {
      stream_.reset();
      throw;
    }
    const Convergence outcome = stream_.take_outcome();
    return py::make_tuple(spikes, outcome.converged, outcome.optimality);
  }

  [[nodiscard]] Index delay() const { return stream_.delay(); }

 private:
  static Method banded(const BoundMethod& method) {
    const std::optional<Method> own = AnyDeconvolver::banded_method(method.method);
    require(own.has_value(), "method must be 'lasso', 'msc', 'imsc', 'sbr', 'isd', 'irl1' or ",
            "'irl2' for a stream, with the solver 'auto', 'working-set' or 'mm'");
    return own.value_or(Lasso{});
  }

  BoundMethod method_;
  StreamDeconvolver stream_;
};

void bind_deconvolve(py::module_& module) {
  py::class_<TraceStream>(module, "TraceStream", py::module_local())
      .def(py::init<const Kernel&, BoundMethod, double, bool, std::optional<Index>>())
      .def("push", &TraceStream::push)
      .def("delay", &TraceStream::delay);
  py::class_<Workspaces>(module, "Workspaces", py::module_local())
      .def(py::init<std::vector<Kernel>, Index, BoundMethod>())
      .def("run", &Workspaces::run)
      .def("keep", &Workspaces::keep)
      .def("spikes", &Workspaces::spikes);
}

const Registration deconvolve_registration(bind_deconvolve);

}  // namespace

}  // namespace maxsparse::bindings
