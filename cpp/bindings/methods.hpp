// What the facade's methods and options become in the core.
#pragma once

#include "bounds.hpp"
#include "maxsparse/estimate/constraint.hpp"
#include "maxsparse/methods/any_method.hpp"

namespace maxsparse::bindings {

struct BoundMethod {
  /// For one thread, which need not hold the GIL. An operator B serves only one.
  [[nodiscard]] AnyMethod instance() const {
    AnyMethod own = method;
    if (!make_B) return own;
    const WithGil acquire;
    std::get<MUSR>(own).B = call_python(make_B).cast<OperatorPtr>();
    return own;
  }

  [[nodiscard]] bool has_non_convexity() const {
    return std::holds_alternative<MSC>(method) || std::holds_alternative<IMSC>(method);
  }

  AnyMethod method;
  py::object make_B;
  bool calls_scs = false;
};

inline Parameter parameter_from(py::handle value) {
  if (PyFloat_Check(value.ptr())) return PyFloat_AS_DOUBLE(value.ptr());
  const Array values(py::reinterpret_borrow<py::object>(value));
  return view(values.data(), values.size());
}

inline Refit refit_from(py::handle name) {
  if (name.is_none()) return Refit::none;
  return name.cast<std::string>() == "swap" ? Refit::swap : Refit::least_squares;
}

/// Nothing unless `lam` is a Discrepancy or a Budget.
inline std::optional<Constraint> constraint_from(py::handle lam) {
  if (lam.is_none()) return {};
  if (py::hasattr(lam, "sigma")) return Discrepancy{lam.attr("sigma").cast<double>()};
  if (py::hasattr(lam, "rho")) return Budget{lam.attr("rho").cast<double>()};
  return {};
}

}  // namespace maxsparse::bindings
