// The one place where a method of the facade becomes one of the core.
#include "methods.hpp"

namespace maxsparse::bindings {

namespace {

Concavity concavity_named(const std::string& name) {
  if (name == "atan") return Concavity::atan;
  if (name == "log") return Concavity::log;
  return name == "mc" ? Concavity::mc : Concavity::l1;
}

/// The facade has checked the record. `extras` holds what it has turned into the core's objects: a
/// penalty with its `a`, a rule, a maker of B, or the cone solver, which lives for ever.
BoundMethod method_from(const std::string& name, py::handle record, const py::dict& extras) {
  const auto number = [&](const char* field) { return record.attr(field).cast<double>(); };
  const auto text = [&](const char* field) { return record.attr(field).cast<std::string>(); };
  const auto solver = [&] { return solver_named(text("solver")); };
  const auto penalty = [&] {
    auto chosen = extras["penalty"].cast<AnyPenalty>();
    chosen.a = parameter_from(extras["a"]);
    return chosen;
  };
  const auto plain = [](AnyMethod method) { return BoundMethod{std::move(method), {}}; };
  if (name == "lasso") return plain(Lasso{solver()});
  if (name == "penalized") return plain(Penalized{penalty(), solver()});
  if (name == "gmc") return plain(GMC{number("gamma")});
  if (name == "ips") return plain(IPS{number("p")});
  if (name == "sbr") return plain(SBR{});
  if (name == "aiht") return plain(AIHT{record.attr("k").cast<Index>()});
  if (name == "isd") return plain(ISD{});
  if (name == "irl1") return plain(IRL1{{number("p")}});
  if (name == "irl2") return plain(IRL2{{number("p")}});
  if (name == "shrink") {
    const auto rule = static_cast<Rule>(extras["rule"].cast<int>());
    return plain(Shrink{{rule, number("slope"), number("p"), number("q")}});
  }
  if (name == "musr") {
    return {MUSR{penalty(), number("gamma"), nullptr, solver()},
            extras.contains("make_B") ? py::object(extras["make_B"]) : py::object()};
  }
  require(name == "msc" || name == "imsc", "there is no method named '", name, "'");
  const MSC msc{concavity_named(text("penalty")), bound_named(text("bound"), extras["cone_solver"]),
                number("beta"), solver()};
  return {name == "msc" ? AnyMethod(msc) : AnyMethod(IMSC{msc}), {}, text("bound") == "sdp"};
}

void bind_methods(py::module_& module) {
  py::class_<BoundMethod>(module, "Method", py::module_local()).def(py::init(&method_from));
  py::list solvers;
  for (const SolverEntry& entry : solver_table) {
    if (entry.name != nullptr) solvers.append(entry.name);
  }
  module.attr("solvers") = solvers;
}

const Registration methods_registration(bind_methods);

}  // namespace

}  // namespace maxsparse::bindings
