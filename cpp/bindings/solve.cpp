// The general solver. Vectors cross as the core stores them.
#include "maxsparse/tasks/solve.hpp"

#include "bounds.hpp"

namespace maxsparse::bindings {

namespace {

Parameter parameter_from(py::handle value) {
  if (PyFloat_Check(value.ptr())) return PyFloat_AS_DOUBLE(value.ptr());
  const Array values(py::reinterpret_borrow<py::object>(value));
  return view(values.data(), values.size());
}

/// The facade's `settings` has the fields that are read here.
SolveOptions solve_options_from(py::handle settings) {
  SolveOptions options;
  options.nonneg = settings.attr("nonneg").cast<bool>();
  if (const auto refit = settings.attr("refit").cast<std::optional<std::string>>()) {
    options.refit = *refit == "swap" ? Refit::swap : Refit::least_squares;
  }
  options.sigma = settings.attr("sigma").cast<double>();
  options.tol = settings.attr("tol").cast<double>();
  options.max_iter = settings.attr("max_iter").cast<Index>();
  options.watching.history = settings.attr("history").cast<bool>();
  options.watching.patience = settings.attr("patience").cast<double>();
  return options;
}

/// Stacks the signals of frames whose coefficients follow each other.
std::function<void(const Vector&, Vector&)> signal_of(const std::vector<OperatorPtr>& frames) {
  if (frames.empty()) return {};
  return [&frames](const Vector& x, Vector& signal) {
    signal.resize(length(frames) * frames[0]->rows());
    const double* in = x.data();
    double* out = signal.data();
    for (const auto& frame : frames)
      frame->forward(in, out), in += frame->cols(), out += frame->rows();
  };
}

/// `extras` holds what the facade has turned into the core's objects: a penalty with its `a`, a
/// rule, B, or the cone solver. With `frames`, the run also stops when their signal has settled.
/// Returns x, fit, a, (cost, optimality, iterations, converged) and the history.
py::tuple solve_system(Operator& A, const ConstVectorRef& y, py::handle lam,
                       const std::string& name, py::handle method, const py::dict& extras,
                       py::handle settings, const std::optional<Vector>& x0,
                       const std::vector<OperatorPtr>& frames, py::handle callback,
                       py::handle progress) {
  SolveOptions options = solve_options_from(settings);
  if (x0) options.x0 = *x0;
  options.watching.signal = signal_of(frames);
  if (!callback.is_none()) {
    options.watching.callback = [callback](Index iteration, const Vector& x, const Record& record) {
      const py::gil_scoped_acquire acquire;
      return callback(iteration, Array(x.size(), x.data()), record.cost, record.optimality)
          .cast<bool>();
    };
  }
  if (!progress.is_none()) {
    options.watching.progress = [progress, throttle = Throttle()](Index iterations) mutable {
      if (!throttle.due()) return;
      const py::gil_scoped_acquire acquire;
      progress(iterations);
    };
  }

  const Parameter weights = parameter_from(lam);
  const auto number = [&](const char* field) { return method.attr(field).cast<double>(); };
  const auto solver = [&] { return solver_named(method.attr("solver").cast<std::string>()); };
  const auto penalty = [&] {
    auto chosen = extras["penalty"].cast<AnyPenalty>();
    chosen.a = parameter_from(extras["a"]);
    return chosen;
  };
  Solution solution;
  const auto use = [&](const auto& record) {
    return std::function<void()>([&, record] { solution = solve(A, y, weights, record, options); });
  };
  std::function<void()> work;
  std::string bound;
  if (name == "lasso") work = use(Lasso{solver()});
  if (name == "penalized") work = use(Penalized{penalty(), solver()});
  if (name == "gmc") work = use(GMC{number("gamma")});
  if (name == "ips") work = use(IPS{number("p")});
  if (name == "sbr") work = use(SBR{});
  if (name == "aiht") work = use(AIHT{method.attr("k").cast<Index>()});
  if (name == "isd") work = use(ISD{});
  if (name == "irl1") work = use(IRL1{{number("p")}});
  if (name == "irl2") work = use(IRL2{{number("p")}});
  if (name == "shrink") {
    work = use(Shrink{{static_cast<Rule>(extras["rule"].cast<int>()), number("slope"), number("p"),
                       number("q")}});
  }
  if (name == "musr") {
    const OperatorPtr B = extras.contains("B") ? extras["B"].cast<OperatorPtr>() : nullptr;
    work = use(MUSR{penalty(), number("gamma"), B, solver()});
  }
  if (name == "msc" || name == "imsc") {
    bound = method.attr("bound").cast<std::string>();
    const MSC msc{concavity_named(method.attr("penalty").cast<std::string>()),
                  bound_named(bound, extras["cone_solver"]), number("beta"), solver()};
    work = name == "msc" ? use(msc) : use(IMSC{msc});
  }
  require(static_cast<bool>(work), "solve has no method named '", name, "'");
  run_with_bound(bound, 1, 1, [&] { return [&](Index) { work(); }; });

  Array history({length(solution.history), Index{4}});
  double* row = history.mutable_data();
  for (const Record& r : solution.history) {
    for (const double value : {r.cost, r.optimality, r.seconds, static_cast<double>(r.products)})
      *row++ = value;
  }
  return py::make_tuple(
      std::move(solution.x), std::move(solution.fit), std::move(solution.a),
      py::make_tuple(solution.cost, solution.optimality, solution.iterations, solution.converged),
      history);
}

}  // namespace

void bind_solve(py::module_& module) { module.def("solve", solve_system); }

const Registration solve_registration(bind_solve);

}  // namespace maxsparse::bindings
