// solve, path, denoise, restore and separate, on a batch of channels.
#include <pybind11/complex.h>

#include "maxsparse/tasks/complex_deconvolution.hpp"
#include "maxsparse/tasks/denoise.hpp"
#include "maxsparse/tasks/restore.hpp"
#include "maxsparse/tasks/separate.hpp"
#include "maxsparse/tasks/solve.hpp"
#include "methods.hpp"
#include "results.hpp"

namespace maxsparse::bindings {

namespace {

/// One thread's operators: what measures the signal, if anything does, and the frames.
using Operators = std::pair<std::optional<OperatorPtr>, std::vector<OperatorPtr>>;

std::unique_ptr<Task> task_named(const std::string& name, const Operators& operators,
                                 AnyMethod method) {
  const auto& [H, frames] = operators;
  if (name == "solve") return std::make_unique<SolveTask>(frames, std::move(method));
  if (name == "separate") return std::make_unique<SeparateTask>(frames, std::move(method));
  if (name == "deconvolve")
    return std::make_unique<ComplexDeconvolveTask>(frames.at(0), std::move(method));
  if (name == "denoise") return std::make_unique<DenoiseTask>(frames.at(0), std::move(method));
  return std::make_unique<RestoreTask>(H.value_or(nullptr), frames.empty() ? nullptr : frames[0],
                                       std::move(method));
}

Lam lam_from(py::handle lam) {
  if (lam.is_none()) return Automatic{};
  if (py::isinstance<py::str>(lam)) {
    return lam.cast<std::string>() == "sureshrink" ? Thresholds::sureshrink
                                                   : Thresholds::visushrink;
  }
  if (PyFloat_Check(lam.ptr()) || py::isinstance<py::array>(lam)) return parameter_from(lam);
  return std::visit([](auto rule) { return Lam(rule); },
                    constraint_from(lam).value_or(Constraint{}));
}

/// Vectors with the core's layout go in, and NumPy's array of them comes out.
class VectorArray {
 public:
  VectorArray(Shape batch, Index count, bool is_complex) : count_(count), is_complex_(is_complex) {
    batch.push_back(count);
    array = py::array(is_complex ? py::dtype::of<Complex>() : py::dtype::of<double>(), batch);
    data_ = static_cast<double*>(array.mutable_data());
  }

  /// `values` holds signals of `size` samples, one after another.
  void put_signals(Index row, const Vector& values, Index size) {
    if (!is_complex_) return void(view(data_ + row * count_, count_) = values);
    for (Index n = 0; n < count_; ++n) {
      const Index at = n + n / size * size;
      complex_row(row)[n] = {values[at], values[at + size]};
    }
  }

  void put_coefficients(Index row, const Operator& A, const Vector& x) {
    is_complex_ ? Coordinates(A).unfold(x.data(), complex_row(row)) : put_signals(row, x, count_);
  }

  static VectorArray of_coefficients(const Shape& batch, const Operator& A) {
    return {batch, A.unfolded(), A.cols() > A.stored()};
  }

  py::array array;

 private:
  Complex* complex_row(Index row) { return reinterpret_cast<Complex*>(data_) + row * count_; }

  Index count_;
  bool is_complex_;
  double* data_;
};

/// The fields of the Result for one λ, filled a channel at a time.
class TaskFields {
 public:
  /// `signal_size` is that of one frame's signal, or zero if none is wanted.
  TaskFields(const Shape& batch, Index count, const Model& model, Index signal_size, bool has_a)
      : batch_(batch),
        signal_size_(signal_size),
        x_(VectorArray::of_coefficients(batch, *model.whole)),
        fit_(batch, model.whole->output().count, model.whole->output().is_complex),
        summaries_(count),
        lams_(count),
        histories_(count) {
    if (has_a) a_.emplace(batch, model.whole->unfolded(), false);
    if (signal_size == 0) return;
    signal_.emplace(batch, signal_size * length(model.frames), model.whole->output().is_complex);
  }

  void put(Index channel, const Operator& A, Solution solution) {
    x_.put_coefficients(channel, A, solution.x);
    fit_.put_signals(channel, solution.fit, A.output().count);
    if (a_) a_->put_signals(channel, solution.a, A.unfolded());
    if (signal_) signal_->put_signals(channel, solution.signal, signal_size_);
    summaries_[channel] = static_cast<const Summary&>(solution);
    lams_[channel] = std::move(solution.lam_per_coefficient);
    histories_[channel] = std::move(solution.history);
  }

  py::dict finish(bool has_history) {
    py::dict fields;
    add_summaries(fields, summaries_, batch_);
    fields["x"] = x_.array, fields["fit"] = fit_.array;
    fields["a"] = a_ ? py::object(a_->array) : py::none();
    fields["signal"] = signal_ ? py::object(signal_->array) : py::none();
    add_lam_per_coefficient(fields);
    py::list tables;
    for (Index k = 0; has_history && k < length(histories_); ++k) tables.append(table(k));
    fields["history"] = tables;
    return fields;
  }

 private:
  void add_lam_per_coefficient(py::dict& fields) {
    Index size = 0;
    for (const Vector& lam : lams_) size = std::max(size, lam.size());
    if (size == 0) return;
    VectorArray all(batch_, size, false);
    for (Index k = 0; k < length(lams_); ++k) {
      if (lams_[k].size() == 0) lams_[k].setConstant(size, summaries_[k].lam);
      all.put_signals(k, std::exchange(lams_[k], Vector()), size);
    }
    fields["lam"] = all.array;
  }

  [[nodiscard]] Array table(Index channel) const {
    Array records({length(histories_[channel]), Index{4}});
    double* cell = records.mutable_data();
    for (const Record& r : histories_[channel]) {
      for (const double value : {r.cost, r.optimality, r.seconds, static_cast<double>(r.products)})
        *cell++ = value;
    }
    return records;
  }

  Shape batch_;
  Index signal_size_;
  VectorArray x_, fit_;
  std::optional<VectorArray> a_, signal_;
  std::vector<Summary> summaries_;
  std::vector<Vector> lams_;
  std::vector<std::vector<Record>> histories_;
};

/// Progress in hundredths of a channel. How many iterations remain is not known, so within a
/// channel it approaches the end ever more slowly.
class ChannelProgress {
 public:
  static constexpr Index whole = 100;

  ChannelProgress(Index count, py::handle callback)
      : done_(count), report_(progress_from(callback)) {}

  void advance(Index channel, Index iterations) {
    constexpr Index half_way = 15;
    reach(channel, whole * iterations / (iterations + half_way));
  }
  void reach(Index channel, Index done) {
    if (done > done_[channel]) total_ += done - std::exchange(done_[channel], done);
  }
  /// On the calling thread.
  void report() {
    if (!report_ || total_ == reported_) return;
    report_(reported_ = total_, whole * length(done_));
  }

 private:
  std::vector<Index> done_;
  std::atomic<Index> total_{0};
  Index reported_ = -1;
  Progress report_;
};

/// From the facade's Settings.
TaskOptions task_options_from(py::handle settings) {
  TaskOptions options;
  options.nonneg = settings.attr("nonneg").cast<bool>();
  options.omit_nan = settings.attr("omit_nan").cast<bool>();
  options.refit = refit_from(settings.attr("refit"));
  options.tol = settings.attr("tol").cast<std::optional<double>>();
  options.max_iter = settings.attr("max_iter").cast<std::optional<Index>>();
  options.watching.history = settings.attr("history").cast<bool>();
  return options;
}

auto callback_from(py::handle callback, const Operator& A) {
  return [callback, &A](Index iteration, const Vector& x, const Record& record) {
    const WithGil acquire;
    VectorArray full = VectorArray::of_coefficients({}, A);
    full.put_coefficients(0, A, x);
    return call_python(callback, iteration, full.array, record.cost, record.optimality)
        .cast<bool>();
  };
}

/// There is one thread for each of `operators`. In `settings`, `sigma` has one value per channel,
/// and the complex `x0` one row or one per channel. Returns a Result's fields for each λ.
py::list run_task(const std::string& name, const std::vector<Operators>& operators,
                  const BoundMethod& method, const Array& y, py::handle settings) {
  const TaskOptions shared = task_options_from(settings);
  const auto channels = traces_of(y);
  const auto sigmas = settings.attr("sigma").cast<std::optional<Vector>>();
  using Starts = py::array_t<Complex, py::array::c_style | py::array::forcecast>;
  const auto starts = settings.attr("x0").cast<std::optional<Starts>>();
  const py::object callback = settings.attr("callback"), on_progress = settings.attr("progress");
  std::vector<std::unique_ptr<Task>> tasks;
  tasks.reserve(operators.size());
  for (const Operators& own : operators) tasks.push_back(task_named(name, own, method.instance()));

  const Model& model = tasks.at(0)->model();
  const auto& H = operators[0].first;
  const Index signal_size = H                    ? (*H)->stored()
                            : name == "separate" ? model.whole->output().count
                                                 : 0;
  std::vector<Lam> lams;
  std::vector<TaskFields> results;
  for (const py::handle lam : settings.attr("lams")) {
    lams.push_back(lam_from(lam));
    results.emplace_back(batch_shape_of(y), channels.cols(), model, signal_size,
                         method.has_non_convexity());
  }

  ChannelProgress progress(channels.cols(), on_progress);
  std::atomic<Index> workers{0};
  const auto make_worker = [&] {
    return [&, &task = *tasks[workers++]](Index k) {
      const Operator& A = *task.model().whole;
      TaskOptions options = shared;
      if (sigmas) options.sigma = (*sigmas)[k];
      if (starts) {
        options.x0.resize(A.cols());
        Coordinates(A).fold(starts->data(k % starts->shape(0)), options.x0.data());
      }
      if (!callback.is_none()) options.watching.callback = callback_from(callback, A);
      options.watching.progress = [&](Index iterations) { progress.advance(k, iterations); };
      task.path(channels.col(k), lams, std::move(options), [&](Index step, Solution solution) {
        results[step].put(k, A, std::move(solution));
      });
      progress.reach(k, ChannelProgress::whole);
    };
  };
  {
    const InterruptScope reporting([&] { progress.report(); });
    run_batch(method.calls_scs, channels.cols(), length(tasks), make_worker);
  }
  progress.report();
  tasks.clear();
  py::list fields;
  for (TaskFields& result : results) fields.append(result.finish(shared.watching.history));
  return fields;
}

/// The λ at which a method is about as sparse as L1 at each of `l1_lams`.
Vector comparable_lams(const BoundMethod& method, const Vector& l1_lams, double energy) {
  const LamRule rule = std::visit([](const auto& own) { return lam_rule(own); }, method.method);
  return l1_lams.unaryExpr([&](double lam) { return rule.emptying(lam, [=] { return energy; }); });
}

OperatorPtr centred_matrix(const OperatorPtr& A, const Vector& direction) {
  return std::make_shared<operators::Centred>(std::dynamic_pointer_cast<operators::Sparse>(A),
                                              direction);
}

void bind_tasks(py::module_& module) {
  module.def("run_task", run_task);
  module.def("comparable_lams", comparable_lams);
  module.def("centred", centred_matrix);
}

const Registration tasks_registration(bind_tasks);

}  // namespace

}  // namespace maxsparse::bindings
