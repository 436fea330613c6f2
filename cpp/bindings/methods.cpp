// Deconvolution of a batch, and the estimators of noise and kernel.
#include "bounds.hpp"
#include "maxsparse/estimate/exponential_kernel.hpp"
#include "maxsparse/estimate/zero_phase_kernel.hpp"
#include "maxsparse/tasks/deconvolve.hpp"

namespace maxsparse::bindings {

namespace {

/// The facade has checked the names.
Method method_from(const std::string& name, py::handle method, py::handle cone_solver) {
  if (name == "sbr") return SBR{};
  if (name == "aiht") return AIHT{method.attr("k").cast<Index>()};
  if (name == "isd") return ISD{};
  if (name == "irl1") return IRL1{{method.attr("p").cast<double>()}};
  if (name == "irl2") return IRL2{{method.attr("p").cast<double>()}};
  const auto text = [&](const char* field) { return method.attr(field).cast<std::string>(); };
  const Solver solver = solver_named(text("solver"));
  if (name == "lasso") return Lasso{solver};
  MSC msc{concavity_named(text("penalty")), bound_named(text("bound"), cone_solver),
          method.attr("beta").cast<double>(), solver};
  return name == "msc" ? Method(std::move(msc)) : Method(IMSC{std::move(msc)});
}

/// A search's λ for σ = 1 and a column of norm 1, and the power of σ that it grows with.
std::pair<double, double> search_lam(const std::string& name, py::handle method) {
  const auto rule = [](const auto& search) -> std::pair<double, double> {
    using Search = std::decay_t<decltype(search)>;
    if constexpr (std::is_same_v<Search, Lasso> || std::is_base_of_v<MSC, Search>) {
      return {sigmas_per_lam, 1};
    } else {
      return {lam_for_noise(search, 1, 1), lam_degree(search)};
    }
  };
  return std::visit(rule, method_from(name, method, {}));
}

/// `lam` and `sigma` have one row, or one per trace; `lam` has one column, or one per sample.
/// There is one kernel, or one per trace. A `window` of zero asks for a constant baseline. Returns
/// x, fit, a, the baseline, and a table whose rows are cost, lam, sigma, optimality, iterations,
/// converged.
py::tuple deconvolve_rows(const Array& y, const std::vector<Kernel>& kernels,
                          const std::string& name, py::handle method_object, py::handle cone_solver,
                          const std::optional<Array>& lam, const std::optional<Array>& sigma,
                          bool nonneg, std::optional<double> window, bool omit_nan,
                          const std::string& refit, double tol, std::optional<Index> max_iter,
                          Index threads, py::handle progress) {
  const Method method = method_from(name, method_object, cone_solver);
  const Progress report = progress_from(progress);
  Options shared;
  shared.nonneg = nonneg;
  if (window) shared.baseline = *window > 0 ? Baseline::running : Baseline::constant;
  shared.baseline_window = window.value_or(0);
  shared.omit_nan = omit_nan;
  if (!refit.empty()) shared.refit = refit == "swap" ? Refit::swap : Refit::least_squares;
  shared.tol = tol;
  shared.max_iter = max_iter.value_or(shared.max_iter);

  const auto traces = traces_of(y);
  const Index size = traces.rows(), count = traces.cols();
  const bool has_a = name == "msc" || name == "imsc";
  Array x({count, size}), fit({count, size}), a({count, has_a ? size : 0}),
      baseline({count, window ? size : 0}), table({Index{6}, count});
  auto x_out = mutable_traces_of(x), fit_out = mutable_traces_of(fit);
  auto a_out = mutable_traces_of(a), table_out = mutable_traces_of(table);
  auto baseline_out = mutable_traces_of(baseline);
  const auto row_of = [](const Array& array, Index t) {
    return traces_of(array).col(array.shape(0) > 1 ? t : 0);
  };
  const auto make_worker = [&] {
    return [&, options = shared, workspace = std::optional<Deconvolver>()](Index t) mutable {
      if (!workspace || kernels.size() > 1)
        workspace.emplace(kernels[kernels.size() > 1 ? t : 0], size, method);
      Deconvolver& deconvolver = *workspace;
      if (lam && lam->shape(1) > 1) options.lam_per_sample = row_of(*lam, t);
      if (lam && lam->shape(1) == 1) options.lam = row_of(*lam, t)[0];
      if (sigma) options.sigma = row_of(*sigma, t)[0];
      const Summary s = deconvolver(traces.col(t), options, x_out.col(t), fit_out.col(t));
      if (has_a) a_out.col(t) = deconvolver.non_convexity();
      if (window) baseline_out.col(t) = deconvolver.baseline();
      table_out.row(t) << s.cost, s.lam, s.sigma.value_or(0), s.optimality,
          static_cast<double>(s.iterations), s.converged ? 1 : 0;
    };
  };
  const auto bound = has_a ? method_object.attr("bound").cast<std::string>() : "";
  run_with_bound(bound, count, threads, make_worker, report);
  return py::make_tuple(x, fit, has_a ? py::object(a) : py::none(),
                        window ? py::object(baseline) : py::none(), table);
}

Vector estimate_noise_rows(const Array& y, const std::optional<Kernel>& kernel, Index threads) {
  const auto traces = traces_of(y);
  Vector sigma(traces.cols());
  const auto make_worker = [&] {
    return [&](Index t) {
      sigma[t] = kernel ? estimate_noise(traces.col(t), *kernel) : estimate_noise(traces.col(t));
    };
  };
  without_gil([&] { parallel_for(traces.cols(), threads, make_worker); });
  return sigma;
}

Kernel estimate_kernel_rows(const Array& y, std::optional<Index> length) {
  const auto traces = traces_of(y);
  return without_gil([&] { return estimate_zero_phase_kernel(traces, length); });
}

Kernel estimate_exponential_rows(const Array& y, Index poles, bool omit_nan) {
  const auto traces = traces_of(y);
  return without_gil([&] { return estimate_exponential_kernel(traces, poles, omit_nan); });
}

/// Nothing for a trace that yields no kernel.
std::vector<std::optional<Kernel>> estimate_exponential_each(const Array& y, Index poles,
                                                             bool omit_nan, Index threads) {
  const auto traces = traces_of(y);
  std::vector<std::optional<Kernel>> kernels(traces.cols());
  const auto make_worker = [&] {
    return [&](Index t) {
      try {
        kernels[t] = estimate_exponential_kernel(traces.col(t), poles, omit_nan);
      } catch (const std::invalid_argument&) {
        kernels[t].reset();
      }
    };
  };
  without_gil([&] { parallel_for(traces.cols(), threads, make_worker); });
  return kernels;
}

}  // namespace

void bind_methods(py::module_& module) {
  module.def("deconvolve", deconvolve_rows);
  module.def("search_lam", search_lam);
  module.def("estimate_noise", estimate_noise_rows);
  module.def("estimate_zero_phase_kernel", estimate_kernel_rows);
  module.def("estimate_exponential_kernel", estimate_exponential_rows);
  module.def("estimate_exponential_kernels", estimate_exponential_each);
}

const Registration methods_registration(bind_methods);

}  // namespace maxsparse::bindings
