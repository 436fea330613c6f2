// Kernels, and the operators. Vectors cross as the core stores them.
#include <pybind11/complex.h>

#include "common.hpp"
#include "maxsparse/estimate/atoms.hpp"
#include "maxsparse/fft/batch_fft.hpp"
#include "maxsparse/operators/all.hpp"

namespace maxsparse::bindings {

namespace {

using ComplexArray = py::array_t<Complex, py::array::c_style | py::array::forcecast>;
using Pair = std::array<Index, 2>;

Extent shape_of(Pair extent) { return {extent[0], extent[1]}; }

/// An operator written in Python. Its two functions take and return arrays of doubles.
class Callback : public Operator {
 public:
  Callback(Index rows, Index cols, bool is_complex, py::object forward, py::object adjoint)
      : Operator({rows, is_complex}, {{cols, is_complex}}),
        forward_(std::move(forward)),
        adjoint_(std::move(adjoint)) {}
  ~Callback() override {
    const WithGil acquire;  // A worker may hold the last reference.
    forward_.release().dec_ref(), adjoint_.release().dec_ref();
  }

  void forward(const double* x, double* y) override { call(forward_, x, cols(), y, rows()); }
  void adjoint(const double* y, double* x) override { call(adjoint_, y, rows(), x, cols()); }

 private:
  static void call(py::handle function, const double* in, Index size, double* out, Index count) {
    const WithGil acquire;
    const Array result(call_python(function, Array(size, in)));
    require(result.size() == count, "A must return ", count, " values, got ", result.size());
    std::copy_n(result.data(), count, out);
  }

  py::object forward_, adjoint_;
};

/// The product with each row.
Array apply_to_rows(Operator& A, const Array& input, bool adjoint) {
  const Index size = adjoint ? A.rows() : A.cols(), count = adjoint ? A.cols() : A.rows();
  require(input.ndim() == 2 && input.shape(1) == size, "each row must have ", size, " values");
  const Index rows = input.shape(0);
  Array output({rows, count});
  const double* in = input.data();
  double* out = output.mutable_data();
  without_gil([&] {
    for (Index r = 0; r < rows; ++r, in += size, out += count) {
      interruption_point();
      adjoint ? A.adjoint(in, out) : A.forward(in, out);
    }
  });
  return output;
}

ComplexArray unfold_vector(const Operator& A, const Array& x) {
  require(x.size() == A.cols(), "x must have ", A.cols(), " values, got ", x.size());
  ComplexArray full(A.unfolded());
  const double* in = x.data();
  Complex* out = full.mutable_data();
  without_gil([&] { Coordinates(A).unfold(in, out); });
  return full;
}

/// Whether conjugate coefficients have equal values.
bool is_paired(const Operator& A, const ConstVectorRef& values) {
  require(values.size() == A.unfolded(), "there must be ", A.unfolded(), " values");
  bool are_equal = true;
  Coordinates(A).for_each_place([&](const Block&, Index, Place place) {
    if (place.mirror >= 0) are_equal &= values[place.index] == values[place.mirror];
  });
  return are_equal;
}

/// Of contiguous doubles in either order. 0·v is NaN exactly when v is not finite.
bool is_finite(const py::array& values) {
  return (view(static_cast<const double*>(values.data()), values.size()) * 0.0).sum() == 0;
}

/// `signals` has one per row, or one per column if it `is_table`, and so has the result.
ComplexArray transform_signals(Fft& fft, const ComplexArray& signals, bool is_table, Index kept,
                               bool inverse) {
  const SignalBatch batch{signals.shape(is_table ? 1 : 0), signals.shape(is_table ? 0 : 1),
                          is_table};
  require(std::max(batch.size, kept) <= fft.size(), "the signals are longer than the plan");
  ComplexArray result(is_table ? Pair{kept, batch.count} : Pair{batch.count, kept});
  const Complex* in = signals.data();
  Complex* out = result.mutable_data();
  without_gil(
      [&] { transform_batch(fft, in, batch, out, kept, inverse, 1 / std::sqrt(fft.size())); });
  return result;
}

template <class Type, class... Arguments>
OperatorPtr make(Arguments... arguments) {
  return std::make_shared<Type>(std::move(arguments)...);
}

/// The facade keeps alive the arrays that a matrix views.
void bind_factories(py::module_& module) {
  using namespace operators;
  using Ints = py::array_t<int, py::array::c_style>;
  module.def("identity", make<Identity, Index>);
  module.def("select", [](const py::array_t<Index, py::array::c_style>& kept, Index n) {
    return make<Select>(std::vector<Index>(kept.data(), kept.data() + kept.size()), n);
  });
  module.def("fourier", [](Pair n, Pair m) { return make<Fourier>(shape_of(n), shape_of(m)); });
  module.def("dct", [](Pair shape) { return make<Dct>(shape_of(shape)); });
  module.def("stft", make<Stft, Index, Index, Index>);
  module.def("wavelet", [](Pair shape, const ConstVectorRef& low, Index levels, bool is_decimated) {
    return is_decimated ? make<Wavelet>(shape_of(shape), low, levels)
                        : make<UndecimatedWavelet>(shape_of(shape), low, levels);
  });
  module.def("biorthogonal_wavelet",
             [](Pair shape, const ConstVectorRef& analysis, const ConstVectorRef& synthesis,
                Index levels, bool is_decimated) {
               return make<BiorthogonalWavelet>(
                   shape_of(shape), BiorthogonalFilters{analysis, synthesis}, levels, is_decimated);
             });
  module.def("complex_convolution", [](const ComplexKernel& kernel, Index n, int mode) {
    return convolution(kernel, n, static_cast<Mode>(mode));
  });
  module.def("convolution", [](const Kernel& kernel, Index n, int mode) {
    return convolution(kernel, n, static_cast<Mode>(mode));
  });
  module.def(
      "blur", [](const ConstVectorRef& taps, Pair extent, Pair origin, Pair shape, int mode) {
        return make<Blur>(taps, shape_of(extent), origin, shape_of(shape), static_cast<Mode>(mode));
      });
  module.def("radon", [](Pair shape, const ConstVectorRef& radians) {
    return make<Radon>(shape_of(shape), radians);
  });
  module.def("dense", [](const py::array& A, bool is_row_major) {
    return make<Dense>(static_cast<const double*>(A.data()), A.shape(0), A.shape(1), is_row_major);
  });
  module.def("sparse", [](Index rows, Index cols, const Ints& starts, const Ints& indices,
                          const Array& values) {
    return make<Sparse>(rows, cols, starts.data(), indices.data(), values.data());
  });
  module.def("callback", make<Callback, Index, Index, bool, py::object, py::object>);
  module.def("scaled", make<Scaled, double, OperatorPtr>);
  module.def("adjoint", make<Adjoint, OperatorPtr>);
  module.def("product", make<Product, OperatorPtr, OperatorPtr>);
  module.def("hstack", make<Hstack, std::vector<OperatorPtr>>);
  module.def("unfolded", make<Unfolded, OperatorPtr>);
  module.def("complex_pair", make<ComplexPair, OperatorPtr, OperatorPtr>);
}

}  // namespace

void bind_operators(py::module_& module) {
  py::class_<Kernel>(module, "Kernel", py::module_local())
      .def(py::init<const ConstVectorRef&, const ConstVectorRef&, Index>())
      .def("centred_on_peak", &Kernel::centred_on_peak)
      .def_static("ricker", &Kernel::ricker)
      .def_static("gaussian", &Kernel::gaussian)
      .def_static("exponential", &Kernel::exponential)
      .def_property_readonly("b", &Kernel::b)
      .def_property_readonly("a", &Kernel::a)
      .def_property_readonly("taps", &Kernel::taps)
      .def_property_readonly("origin", &Kernel::origin);
  py::class_<ComplexKernel>(module, "ComplexKernel", py::module_local())
      .def(py::init<const ComplexVector&, const ComplexVector&, Index>())
      .def("centred_on_peak", &ComplexKernel::centred_on_peak)
      .def_property_readonly("b", &ComplexKernel::b)
      .def_property_readonly("a", &ComplexKernel::a)
      .def_property_readonly("taps", &ComplexKernel::taps)
      .def_property_readonly("origin", &ComplexKernel::origin);
  py::class_<Fft>(module, "Fft", py::module_local())
      .def(py::init<Index>())
      .def("run", transform_signals);
  py::class_<Operator, OperatorPtr>(module, "Operator", py::module_local())
      .def("apply", apply_to_rows)
      .def("unfold", unfold_vector)
      .def("is_paired", is_paired)
      .def("norm", [](Operator& A) { return without_gil([&] { return spectral_norm(A); }); })
      .def("column_norms",
           [](Operator& A) { return without_gil([&] { return column_norms(A); }); });
  module.def("bands", [](Operator& A) {
    const auto bands = bands_of(A);
    return py::array_t<std::int8_t>(length(bands), bands.data());
  });
  module.def("fitting_levels", [](Pair shape, Index taps) {
    return operators::fitting_levels(shape_of(shape), taps);
  });
  module.def("is_finite", is_finite);
  bind_factories(module);
}

const Registration operators_registration(bind_operators);

}  // namespace maxsparse::bindings
