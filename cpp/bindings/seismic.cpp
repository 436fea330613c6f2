// Seismic inversion. A calibration crosses as a dict of plain values, which any worker can
// unpickle.
#include "maxsparse/fields/seismic.hpp"

#include "common.hpp"

namespace maxsparse::bindings {
namespace {

/// Calls visit(name, member) for each number and flag of a calibration.
template <class Visit>
void each_seismic_setting(seismic::Calibration& c, const Visit& visit) {
  visit("dt", c.dt), visit("q", c.q), visit("lateral", c.lateral), visit("unit", c.unit);
  visit("period", c.period), visit("colour", c.colour), visit("caution", c.caution);
  visit("cutoff", c.cutoff), visit("noise_sigma", c.noise.sigma),
      visit("lone_sigma", c.noise.lone_sigma);
  visit("roughness", c.noise.roughness), visit("is_floor", c.noise.is_floor);
  visit("sparsity", c.sparsity), visit("impedance_scale", c.impedance_scale);
  visit("sigma", c.sigma), visit("phase", c.phase), visit("unrelated", c.unrelated);
  visit("is_phase_doubtful", c.is_phase_doubtful), visit("is_scale_doubtful", c.is_scale_doubtful);
  visit("is_wavelet_off_scale", c.is_wavelet_off_scale);
}

py::dict seismic_dict(seismic::Calibration calibration) {
  py::dict values;
  each_seismic_setting(calibration, [&](const char* name, auto value) { values[name] = value; });
  values["taps"] = Vector(calibration.wavelet.taps());
  values["origin"] = calibration.wavelet.origin();
  return values;
}

seismic::Calibration seismic_calibration(const py::dict& values) {
  seismic::Calibration calibration;
  each_seismic_setting(calibration, [&](const char* name, auto& member) {
    member = values[name].cast<std::decay_t<decltype(member)>>();
  });
  calibration.wavelet = Kernel(values["taps"].cast<Vector>(), values["origin"].cast<Index>());
  return calibration;
}

seismic::Options seismic_options(const py::dict& values) {
  seismic::Options options;
  options.wavelet = values["wavelet"].cast<std::optional<Kernel>>();
  options.phase = values["phase"].cast<double>();
  options.find_phase = values["find_phase"].cast<bool>();
  options.q = values["q"].cast<double>();
  options.lateral = values["lateral"].cast<bool>();
  options.sigma = values["sigma"].cast<std::optional<double>>();
  return options;
}

seismic::Survey seismic_survey(std::vector<Index> lines, const std::optional<Array>& background) {
  return {std::move(lines), background ? Matrix(traces_of(*background)) : Matrix()};
}

/// Each has one trace a column.
py::tuple seismic_sections(seismic::Sections& sections) {
  return py::make_tuple(std::move(sections.reflectivity), std::move(sections.fit),
                        std::move(sections.impedance));
}

py::tuple seismic_invert(const Array& y, std::vector<Index> lines,
                         const std::optional<Array>& background, double dt, const py::dict& given,
                         Index threads) {
  const auto traces = traces_of(y);
  const seismic::Survey survey = seismic_survey(std::move(lines), background);
  seismic::Options options = seismic_options(given);
  options.threads = threads;
  auto result = without_gil([&] { return seismic::invert(traces, dt, options, survey); });
  return py::make_tuple(seismic_sections(result), seismic_dict(result.calibration));
}

py::tuple seismic_sample(const Vector& loudness, const std::vector<Index>& lines, Index size,
                         bool lateral) {
  const seismic::Sample sample = seismic::choose_sample(loudness, lines, size, lateral);
  return py::make_tuple(sample.traces, sample.lines);
}

/// Where each tile begins.
std::vector<Index> seismic_tiles(const std::vector<Index>& lines, Index size, bool lateral) {
  const Index count = length(lines);
  std::vector<Index> begins;
  for (const auto& tile :
       seismic::tiles_of(seismic::runs_of(lines, count), {0, count}, size, lateral)) {
    begins.push_back(tile.kept.begin);
  }
  return begins;
}

py::dict seismic_calibrate(const Array& y, std::vector<Index> lines,
                           const std::optional<Array>& background, double dt,
                           const py::dict& given) {
  const auto traces = traces_of(y);
  const seismic::Survey survey = seismic_survey(std::move(lines), background);
  const seismic::Options options = seismic_options(given);
  return seismic_dict(without_gil([&] { return seismic::calibrate(traces, survey, dt, options); }));
}

py::tuple seismic_block(const Array& y, std::vector<Index> lines,
                        const std::optional<Array>& background, const py::dict& values, Index begin,
                        Index end, Index threads) {
  const auto traces = traces_of(y);
  const seismic::Survey survey = seismic_survey(std::move(lines), background);
  const seismic::Calibration calibration = seismic_calibration(values);
  auto sections = without_gil(
      [&] { return seismic::invert_block(traces, survey, calibration, {begin, end}, threads); });
  return seismic_sections(sections);
}

void bind_seismic(py::module_& module) {
  module.attr("seismic_margin") = seismic::margin;
  module.def("seismic_invert", seismic_invert);
  module.def("seismic_sample", seismic_sample);
  module.def("seismic_tiles", seismic_tiles);
  module.def("seismic_calibrate", seismic_calibrate);
  module.def("seismic_block", seismic_block);
}

const Registration seismic_registration(bind_seismic);

}  // namespace
}  // namespace maxsparse::bindings
