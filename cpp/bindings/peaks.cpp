// The peak table of a chromatogram.
#include "maxsparse/fields/peaks.hpp"

#include "common.hpp"

namespace maxsparse::bindings {

namespace {

/// The fields of the facade's Peaks.
py::dict fields_of_peaks(const peaks::Table& table) {
  using peaks::Peak;
  const auto array_of = [](const Vector& values) { return Array(values.size(), values.data()); };
  const std::pair<const char*, double Peak::*> columns[] = {
      {"position", &Peak::position},     {"height", &Peak::height},       {"area", &Peak::area},
      {"area_error", &Peak::area_error}, {"drop_area", &Peak::drop_area}, {"width", &Peak::width},
      {"tailing", &Peak::tailing},       {"start", &Peak::start},         {"end", &Peak::end}};
  py::dict fields;
  Vector column(length(table.peaks));
  for (const auto& [name, member] : columns) {
    for (Index k = 0; k < column.size(); ++k) column[k] = table.peaks[k].*member;
    fields[name] = array_of(column);
  }
  py::list saturated, curves;
  for (const Peak& peak : table.peaks) {
    saturated.append(peak.is_saturated);
    curves.append(py::make_tuple(peak.first, array_of(peak.curve)));
  }
  fields["saturated"] = saturated;
  fields["curves"] = curves;
  fields["baseline"] = array_of(table.baseline);
  fields["fit"] = array_of(table.fit);
  fields["sigma"] = table.sigma;
  return fields;
}

/// A dict for each row of `signal`.
py::list fit_peaks(const Array& time, const Array& signal, double from, double to, bool negative,
                   Index threads) {
  const auto times = traces_of(time), runs = traces_of(signal);
  std::vector<peaks::Table> tables(runs.cols());
  const auto make_worker = [&] {
    return
        [&](Index k) { tables[k] = peaks::fit(times.col(0), runs.col(k), {from, to, negative}); };
  };
  without_gil([&] { parallel_for(runs.cols(), threads, make_worker); });
  py::list results;
  for (const peaks::Table& table : tables) results.append(fields_of_peaks(table));
  return results;
}

void bind_peaks(py::module_& module) { module.def("fit_peaks", fit_peaks); }

const Registration peaks_registration(bind_peaks);

}  // namespace

}  // namespace maxsparse::bindings
