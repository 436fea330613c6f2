// What runs on several threads, for the thread sanitizer.
#include "maxsparse/tasks/deconvolve.hpp"

int main() {
  namespace ms = maxsparse;
  const ms::Matrix traces = ms::Matrix::NullaryExpr(
      120, 12, [](ms::Index n, ms::Index t) { return std::pow(std::sin(double(n * n + t)), 41); });
  const ms::Kernel kernel({1, 0.5});
  ms::Index reported = 0;
  const auto results = ms::deconvolve_batch(traces, kernel, ms::IMSC{}, {}, 4,
                                            [&](ms::Index done, ms::Index) { reported = done; });
  try {
    ms::deconvolve_batch(traces, kernel, ms::Lasso{}, {}, 4,
                         [](ms::Index, ms::Index) { throw std::range_error("stop"); });
  } catch (const std::range_error&) {
    return reported == 12 && results[7].x == ms::deconvolve(traces.col(7), kernel).x ? 0 : 1;
  }
  return 1;
}
