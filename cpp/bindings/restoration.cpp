// The recipes for images and sound. They read and write NumPy's arrays where they lie.
#include "common.hpp"
#include "maxsparse/fields/audio.hpp"
#include "maxsparse/fields/images.hpp"

namespace maxsparse::bindings::restoration {

namespace {

/// The facade hands over aligned floats or doubles, shaped (channels, rows, columns).
Layout layout_of(const py::array& array) {
  const auto step = [&](int axis) { return array.strides(axis) / array.itemsize(); };
  return {array.shape(0), array.shape(1), array.shape(2), step(0), step(1), step(2)};
}

ConstSamples source_of(const py::array& array) {
  if (array.itemsize() == 4) return {static_cast<const float*>(array.data()), layout_of(array)};
  return {static_cast<const double*>(array.data()), layout_of(array)};
}

Samples target_of(py::array& array) {
  if (array.itemsize() == 4) return {static_cast<float*>(array.mutable_data()), layout_of(array)};
  return {static_cast<double*>(array.mutable_data()), layout_of(array)};
}

/// `given` is (sigma, threads, progress).
RecipeOptions options_from(const py::tuple& given) {
  return {given[0].cast<std::optional<double>>(), given[1].cast<Index>(), progress_from(given[2])};
}

/// `setting` is None to denoise an image, a PSF to deblur it, or the rate of a sound. Returns the
/// noise levels and the share of the coefficients kept.
py::tuple run_recipe(const py::array& data, py::array out, const py::object& setting,
                     const py::tuple& given) {
  const ConstSamples source = source_of(data);
  const Samples target = target_of(out);
  const RecipeOptions options = options_from(given);
  RecipeReport report;
  if (setting.is_none()) {
    report = without_gil([&] { return images::denoise(source, target, options); });
  } else if (py::isinstance<py::float_>(setting)) {
    const auto rate = setting.cast<double>();
    report = without_gil([&] { return audio::denoise(source, rate, target, options); });
  } else {
    const Array psf(setting);
    const Extent extent(psf.shape(0), psf.shape(1));
    const auto taps = view(psf.data(), psf.size());
    report = without_gil([&] { return images::deblur(source, taps, extent, target, options); });
  }
  return py::make_tuple(report.sigma, report.kept);
}

Vector reconstruct(const Array& projections, const Array& degrees, const py::tuple& given) {
  const RecipeOptions options = options_from(given);
  const auto y = view(projections.data(), projections.size());
  const auto angles = view(degrees.data(), degrees.size());
  return without_gil([&] { return images::reconstruct(y, angles, options); });
}

void bind(py::module_& module) {
  module.def("run_recipe", run_recipe);
  module.def("reconstruct_image", reconstruct);
}

const Registration registration(bind);

}  // namespace

}  // namespace maxsparse::bindings::restoration
