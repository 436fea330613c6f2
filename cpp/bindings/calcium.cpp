// Spike inference from calcium imaging.
#include "maxsparse/fields/calcium.hpp"

#include "common.hpp"
#include "maxsparse/fields/calcium_stream.hpp"

namespace maxsparse::bindings {

namespace {

/// `known` has a row of decay, rise and sigma for each cell, with NaN for what is to be estimated.
py::dict infer_calcium(const Array& y, double rate, const Array& known, Index threads) {
  const auto traces = traces_of(y), given = traces_of(known);
  const Index cells = traces.cols(), frames = traces.rows();
  require(given.rows() == 3 && given.cols() == cells, "known must have three values a cell");
  Array activity({cells, frames}), fit({cells, frames}), baseline({cells, frames});
  auto x = mutable_traces_of(activity), f = mutable_traces_of(fit), b = mutable_traces_of(baseline);
  std::vector<calcium::Summary> summaries(cells);
  const auto make_worker = [&] {
    return [&, infer = calcium::Inference(rate)](Index k) mutable {
      const auto option = [&](Index row) {
        return std::isnan(given(row, k)) ? std::nullopt : std::optional(given(row, k));
      };
      summaries[k] =
          infer(traces.col(k), {option(0), option(1), option(2)}, {x.col(k), f.col(k), b.col(k)});
    };
  };
  without_gil([&] { parallel_for(cells, threads, make_worker); });

  Index count = 0;
  for (const calcium::Summary& cell : summaries) count += length(cell.events);
  Array constants({cells, Index{3}}), events({count, Index{3}});
  auto found = mutable_traces_of(constants), table = mutable_traces_of(events);
  for (Index k = 0, row = 0; k < cells; ++k) {
    found.col(k) << summaries[k].decay, summaries[k].rise, summaries[k].sigma;
    for (const calcium::Event& event : summaries[k].events) {
      table.col(row++) << static_cast<double>(k), event.time, event.amplitude;
    }
  }
  py::dict result;
  result["activity"] = activity, result["fit"] = fit, result["baseline"] = baseline;
  result["constants"] = constants, result["events"] = events;
  return result;
}

Array rows_of_activity(const Matrix& activity) {
  return Array({activity.cols(), activity.rows()}, activity.data());
}

void bind_calcium(py::module_& module) {
  module.def("infer_calcium", infer_calcium);
  py::class_<calcium::Stream>(module, "CalciumStream", py::module_local())
      .def(py::init([](const Array& decays, double rate, Index delay) {
        return calcium::Stream(Vector(traces_of(decays).col(0)), rate, delay);
      }))
      .def("push",
           [](calcium::Stream& stream, const Array& frames) {
             return rows_of_activity(without_gil([&] { return stream.push(traces_of(frames)); }));
           })
      .def("flush", [](calcium::Stream& stream) { return rows_of_activity(stream.flush()); })
      .attr("usual_decay") = calcium::Stream::usual_decay;
}

const Registration calcium_registration(bind_calcium);

}  // namespace

}  // namespace maxsparse::bindings
