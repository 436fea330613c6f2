// The core at one vector level, as the C functions see it. No type of Eigen's crosses this line.
#pragma once

#include <cstddef>
#include <memory>

#include "maxsparse.h"

namespace msc {

template <class Sample>
struct Span {
  Sample* data;
  std::ptrdiff_t size;
};

class Plan {
 public:
  virtual ~Plan() = default;
  /// `fit` may be null.
  virtual maxsparse_summary run(Span<const double> y, double* x, double* fit) = 0;
};

class Stream {
 public:
  virtual ~Stream() = default;
  [[nodiscard]] virtual std::ptrdiff_t delay() const = 0;
  /// Each returns how many spikes it wrote.
  virtual std::ptrdiff_t push(Span<const double> y, double* x) = 0;
  virtual std::ptrdiff_t flush(double* x) = 0;
  virtual maxsparse_summary take_outcome() = 0;
};

class Kernel {
 public:
  virtual ~Kernel() = default;
  [[nodiscard]] virtual std::unique_ptr<Plan> plan(std::ptrdiff_t size,
                                                   const maxsparse_options& options) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Stream> stream(const maxsparse_options& options,
                                                       std::ptrdiff_t delay) const = 0;
};

struct Level {
  const char* name;
  std::unique_ptr<Kernel> (*filter)(Span<const double> b, Span<const double> a,
                                    std::ptrdiff_t origin);
  std::unique_ptr<Kernel> (*ricker)(double frequency, double dt);
  std::unique_ptr<Kernel> (*gaussian)(double width, double dt);
  std::unique_ptr<Kernel> (*exponential)(double decay, double rise, double dt);
  maxsparse_summary (*solve)(const double* A, Span<const double> y,
                             const maxsparse_options& options, Span<double> x);
  void (*threshold)(Span<const double> y, double t, const maxsparse_rule& rule, double* out);
  void (*threshold_floats)(Span<const float> y, double t, const maxsparse_rule& rule, float* out);
};

extern const Level baseline, avx2;

}  // namespace msc
