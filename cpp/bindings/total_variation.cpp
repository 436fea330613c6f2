// Total variation, over the channels of an array.
#include "maxsparse/tasks/total_variation.hpp"

#include "results.hpp"

namespace maxsparse::bindings {

namespace {

VariationOptions variation_options_from(const py::dict& given) {
  VariationOptions options;
  options.shape = given["shape"].cast<ArrayShape>();
  options.data_shape = given["data_shape"].cast<ArrayShape>();
  options.gamma = given["gamma"].cast<std::optional<double>>();
  options.nonneg = given["nonneg"].cast<bool>();
  options.tol = given["tol"].cast<std::optional<double>>();
  if (!given["max_iter"].is_none()) options.max_iter = given["max_iter"].cast<Index>();
  if (given["penalty"].is_none()) return options;
  const Array a(given["a"]);
  auto penalty = given["penalty"].cast<AnyPenalty>();
  penalty.a = a.ndim() == 0 ? Parameter(*a.data()) : Parameter(view(a.data(), a.size()));
  options.penalty = std::move(penalty);
  return options;
}

/// y has a channel in each row, and `lam` and `sigma` a value for each, or none. There is an
/// operator for each thread, or none. Returns the fields of a result, with lists for x and the fit.
py::dict total_variation_of_rows(const Array& y, const std::vector<OperatorPtr>& operators,
                                 const std::vector<double>& lam, const std::vector<double>& sigma,
                                 const py::dict& given, Index threads, py::handle progress) {
  const VariationOptions shared = variation_options_from(given);
  const auto channels = traces_of(y);
  std::vector<VariationResult> results(channels.cols());
  std::atomic<Index> taken{0};
  const auto make_worker = [&] {
    Operator* A = operators.empty() ? nullptr : operators[taken++].get();
    return [&, A, options = shared](Index k) mutable {
      if (!lam.empty()) options.lam = lam[k];
      if (!sigma.empty()) options.sigma = sigma[k];
      results[k] = A != nullptr ? total_variation(*A, channels.col(k), options)
                                : total_variation(channels.col(k), options);
    };
  };
  const Progress report = progress_from(progress);
  without_gil([&] { parallel_for(channels.cols(), threads, make_worker, report); });
  py::dict fields;
  add_summaries(fields, {results.begin(), results.end()}, batch_shape_of(y));
  py::list xs, fits;
  for (VariationResult& r : results) xs.append(std::move(r.x)), fits.append(std::move(r.fit));
  fields["x"] = xs, fields["fit"] = fits;
  return fields;
}

void bind_total_variation(py::module_& module) {
  module.def("total_variation", total_variation_of_rows);
}

const Registration total_variation_registration(bind_total_variation);

}  // namespace

}  // namespace maxsparse::bindings
