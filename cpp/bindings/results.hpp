// The fields of the facade's Result, for one vector of data or a batch.
#pragma once

#include <array>

#include "common.hpp"
#include "maxsparse/core/result.hpp"

namespace maxsparse::bindings {

using Shape = std::vector<py::ssize_t>;

/// The axes of `rows` that count its vectors.
inline Shape batch_shape_of(const py::array& rows) {
  return {rows.shape(), rows.shape() + rows.ndim() - 1};
}

inline const char* name_of(Stop stop) {
  constexpr std::array names{"optimal", "settled", "max_iter", "callback"};
  return names[static_cast<std::size_t>(stop)];
}

/// Python's own numbers if the batch has no axes, and else arrays of its shape.
inline void add_summaries(py::dict& fields, const std::vector<Summary>& summaries,
                          const Shape& batch) {
  const auto gather = [&](const auto& field) -> py::object {
    if (batch.empty()) return py::cast(field(summaries[0]));
    py::array_t<decltype(field(summaries[0]))> values(batch);
    std::transform(summaries.begin(), summaries.end(), values.mutable_data(), field);
    return values;
  };
  fields["lam"] = gather([](const Summary& s) { return s.lam; });
  fields["sigma"] = summaries.empty() || summaries[0].sigma
                        ? gather([](const Summary& s) { return s.sigma.value_or(0); })
                        : py::none();
  if (summaries.empty() || summaries[0].sigma) {
    fields["sigma_in_doubt"] = gather([](const Summary& s) { return s.sigma_in_doubt; });
  }
  fields["cost"] = gather([](const Summary& s) { return s.cost; });
  fields["optimality"] = gather([](const Summary& s) { return s.optimality; });
  fields["iterations"] = gather([](const Summary& s) -> std::int64_t { return s.iterations; });
  fields["converged"] = gather([](const Summary& s) { return s.converged; });
  if (batch.empty()) return void(fields["stop"] = name_of(summaries[0].stop));
  constexpr Index letters = 8;
  py::array stops(py::dtype("U" + std::to_string(letters)), batch);
  auto* text = static_cast<char32_t*>(stops.mutable_data());
  for (const Summary& s : summaries) {
    const std::string_view name = name_of(s.stop);
    std::fill(std::copy(name.begin(), name.end(), text), text + letters, 0);
    text += letters;
  }
  fields["stop"] = stops;
}

}  // namespace maxsparse::bindings
