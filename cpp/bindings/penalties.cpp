// Penalties and threshold rules, as element-wise functions of NumPy arrays.
#include <pybind11/complex.h>

#include "common.hpp"
#include "maxsparse/penalties/all.hpp"
#include "maxsparse/penalties/any_penalty.hpp"

namespace maxsparse::bindings {

namespace {

/// A float, or an array of doubles with one value per element.
class StreamArgument {
 public:
  explicit StreamArgument(py::handle argument) {
    if (PyFloat_Check(argument.ptr())) {
      value_ = PyFloat_AS_DOUBLE(argument.ptr());
    } else {
      values_ = static_cast<const double*>(py::reinterpret_borrow<py::array>(argument).data());
    }
  }
  [[nodiscard]] Stream stream() const { return {values_ ? values_ : &value_, values_ != nullptr}; }

 private:
  double value_ = 0;
  const double* values_ = nullptr;
};

/// The facade has made all the arrays aligned, C-ordered and of one size. `out` has the type of
/// `in`, or its real type.
void run(const ElementwiseKernel& kernel, const py::array& in, py::handle lam, py::handle a,
         py::array out) {
  const StreamArgument lam_argument(lam), a_argument(a);
  const void* source = in.data();
  void* target = out.mutable_data();
  const Index count = in.size();
  const auto as = [&](auto in_type, auto out_type) {
    run_elementwise(kernel, static_cast<const decltype(in_type)*>(source), lam_argument.stream(),
                    a_argument.stream(), static_cast<decltype(out_type)*>(target), count);
  };
  const char from = in.dtype().char_(), to = out.dtype().char_();
  const auto work = [&] {
    if (from == 'd') as(0.0, 0.0);
    if (from == 'f') as(0.0F, 0.0F);
    if (from == 'D')
      to == 'D' ? as(std::complex<double>(), std::complex<double>())
                : as(std::complex<double>(), 0.0);
    if (from == 'F')
      to == 'F' ? as(std::complex<float>(), std::complex<float>())
                : as(std::complex<float>(), 0.0F);
  };
  // A short call is over sooner than another thread could make use of the GIL.
  count > 1024 ? without_gil(work) : work();
}

/// `a` comes with each call; `first` and `second` are the parameters that shape the formulas.
template <int Slot = 0>
AnyPenalty penalty_named(const std::string& name, double first, double second,
                         std::optional<int> order) {
  if constexpr (Slot == penalties::entry_slots) {
    refuse("there is no penalty named ", name);
  } else {
    constexpr auto& entry = penalties::entry<Slot>;
    if constexpr (!std::is_null_pointer_v<std::decay_t<decltype(entry)>>) {
      if (name == entry.name) return entry.make({first, second, order});
    }
    return penalty_named<Slot + 1>(name, first, second, order);
  }
}

py::object prox_parameter(const AnyPenalty& kernels, const py::object& lam) {
  require(static_cast<bool>(kernels.prox_parameter), "this penalty derives nothing from lam");
  if (PyFloat_Check(lam.ptr()))
    return py::float_(kernels.prox_parameter(lam.cast<double>()).stream()[0]);
  const Array values(lam);
  const Eigen::Map<const Vector> flat(values.data(), values.size());
  const Parameter derived = without_gil([&] { return kernels.prox_parameter(flat); });
  if (!derived.stream().varies) return py::float_(derived.stream()[0]);
  return Array(std::vector<Index>(values.shape(), values.shape() + values.ndim()),
               derived.stream().data);
}

}  // namespace

void bind_penalties(py::module_& module) {
  py::class_<ElementwiseKernel>(module, "ElementwiseKernel", py::module_local()).def("run", run);
  py::class_<AnyPenalty>(module, "Penalty", py::module_local())
      .def_readonly("value", &AnyPenalty::value)
      .def_readonly("derivative", &AnyPenalty::derivative)
      .def_readonly("prox", &AnyPenalty::prox)
      .def("prox_parameter", prox_parameter);
  module.def("penalty", penalty_named<>);
  module.def("rule", [](int rule, double slope, double p, double q) {
    return AnyPenalty(ThresholdRule(static_cast<Rule>(rule), slope, p, q));
  });
}

const Registration penalties_registration(bind_penalties);

}  // namespace maxsparse::bindings
