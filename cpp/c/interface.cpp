// The C functions: they check pointers, convert floats, and turn exceptions into a status.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "../cpu_level.hpp"
#include "level.hpp"

struct maxsparse_kernel {
  std::unique_ptr<msc::Kernel> own;
};

struct maxsparse_plan {
  std::unique_ptr<msc::Plan> own;
  std::ptrdiff_t size;
  std::vector<double> x, fit;  ///< For a caller with floats.
};

struct maxsparse_stream {
  std::unique_ptr<msc::Stream> own;
  std::vector<double> y, x;  ///< For a caller with floats.
};

namespace msc {

namespace {

thread_local std::array<char, 512> message{};

const Level& level() {
#if defined(MAXSPARSE_HAS_AVX2)
  static const bool is_wide = [] {
    const char* cap = std::getenv("MAXSPARSE_SIMD");  // NOLINT(concurrency-mt-unsafe)
    const std::string_view lowest = baseline.name;
    return highest_cpu_level() != lowest && (cap == nullptr || cap != lowest);
  }();
  if (is_wide) return avx2;
#endif
  return baseline;
}

maxsparse_status failure(maxsparse_status status, const char* text) {
  (void)std::snprintf(message.data(), message.size(), "%s", text);
  return status;
}

/// `work` returns nothing, or the summary of a solve.
template <class Work>
maxsparse_status guarded(const Work& work, maxsparse_summary* out = nullptr) noexcept {
  message[0] = 0;
  try {
    if constexpr (std::is_void_v<decltype(work())>) {
      work();
    } else {
      const maxsparse_summary summary = work();
      if (out != nullptr) *out = summary;
      if (summary.converged != 0) return MAXSPARSE_OK;
      (void)std::snprintf(message.data(), message.size(),
                          "the solver stopped at an optimality of %.3g; raise max_iter or tol",
                          summary.optimality);
      return MAXSPARSE_NOT_CONVERGED;
    }
    return MAXSPARSE_OK;
  } catch (const std::invalid_argument& error) {
    return failure(MAXSPARSE_BAD_ARGUMENT, error.what());
  } catch (const std::bad_alloc&) {
    return failure(MAXSPARSE_OUT_OF_MEMORY, "there is not enough memory");
  } catch (const std::exception& error) {
    return failure(MAXSPARSE_FAILED, error.what());
  }
}

template <class Type>
Type* present(const char* name, Type* pointer) {
  if (pointer == nullptr) throw std::invalid_argument(std::string(name) + " must not be null");
  return pointer;
}

std::ptrdiff_t count_of(const char* name, size_t count, size_t times = 1) {
  const size_t most = PTRDIFF_MAX / sizeof(double) / std::max<size_t>(times, 1);
  if (count <= most) return static_cast<std::ptrdiff_t>(count);
  throw std::invalid_argument(std::string(name) + " is too large: " + std::to_string(count));
}

template <class Sample>
Span<Sample> span(const char* name, Sample* data, size_t count) {
  return {count > 0 ? present(name, data) : data, count_of(name, count)};
}

maxsparse_options or_default(const maxsparse_options* options) {
  return options != nullptr ? *options : maxsparse_default_options();
}

/// `make` returns the handle's fields. The handle is null after a failure.
template <class Handle, class Make>
maxsparse_status create(const char* name, Handle** handle, const Make& make) {
  return guarded([&] {
    *present(name, handle) = nullptr;
    *handle = new Handle(make());
  });
}

Span<const double> widen(Span<const float> from, std::vector<double>& to) {
  to.assign(from.data, from.data + from.size);
  return {to.data(), from.size};
}

void narrow(const double* from, std::ptrdiff_t count, float* to) {
  const auto is_beyond = [](double v) {
    return std::abs(v) > std::numeric_limits<float>::max() && std::isfinite(v);
  };
  if (std::any_of(from, from + count, is_beyond))
    throw std::invalid_argument("the result is beyond the range of float; pass doubles");
  std::transform(from, from + count, to, [](double v) { return static_cast<float>(v); });
}

/// `advance` takes the stream, and returns how many spikes it wrote.
template <class Advance>
maxsparse_status advance_stream(maxsparse_stream* stream, size_t* written, const Advance& advance) {
  return guarded([&] {
    *present("written", written) = 0;
    *written = advance(*present("stream", stream));
    return stream->own->take_outcome();
  });
}

}  // namespace

}  // namespace msc

using namespace msc;

const char* maxsparse_message() { return message.data(); }
const char* maxsparse_version() { return MAXSPARSE_VERSION; }
const char* maxsparse_simd() { return level().name; }

maxsparse_options maxsparse_default_options() {
  maxsparse_options options{};
  options.method = MAXSPARSE_IMSC;
  options.lam = options.sigma = MAXSPARSE_AUTOMATIC;
  options.gamma = 0.8, options.tol = 1e-6, options.max_iter = 10000;
  return options;
}

maxsparse_status maxsparse_kernel_create(const double* b, size_t b_count, const double* a,
                                         size_t a_count, size_t origin, maxsparse_kernel** kernel) {
  return create("kernel", kernel, [&] {
    return maxsparse_kernel{
        level().filter(span("b", b, b_count), span("a", a, a_count), count_of("origin", origin))};
  });
}

maxsparse_status maxsparse_kernel_ricker(double frequency, double dt, maxsparse_kernel** kernel) {
  return create("kernel", kernel, [&] { return maxsparse_kernel{level().ricker(frequency, dt)}; });
}

maxsparse_status maxsparse_kernel_gaussian(double width, double dt, maxsparse_kernel** kernel) {
  return create("kernel", kernel, [&] { return maxsparse_kernel{level().gaussian(width, dt)}; });
}

maxsparse_status maxsparse_kernel_exponential(double decay, double rise, double dt,
                                              maxsparse_kernel** kernel) {
  return create("kernel", kernel,
                [&] { return maxsparse_kernel{level().exponential(decay, rise, dt)}; });
}

void maxsparse_kernel_destroy(maxsparse_kernel* kernel) { delete kernel; }

maxsparse_status maxsparse_plan_create(const maxsparse_kernel* kernel, size_t size,
                                       const maxsparse_options* options, maxsparse_plan** plan) {
  return create("plan", plan, [&] {
    const std::ptrdiff_t count = count_of("size", size);
    return maxsparse_plan{
        present("kernel", kernel)->own->plan(count, or_default(options)), count, {}, {}};
  });
}

maxsparse_status maxsparse_plan_run(maxsparse_plan* plan, const double* y, double* x, double* fit,
                                    maxsparse_summary* summary) {
  const auto run = [&] {
    present("plan", plan);
    return plan->own->run({present("y", y), plan->size}, present("x", x), fit);
  };
  return guarded(run, summary);
}

maxsparse_status maxsparse_plan_run_f(maxsparse_plan* plan, const float* y, float* x, float* fit,
                                      maxsparse_summary* summary) {
  const auto run = [&] {
    const std::ptrdiff_t size = present("plan", plan)->size;
    const Span<const double> samples = widen({present("y", y), size}, plan->x);
    if (fit != nullptr) plan->fit.resize(size);
    const maxsparse_summary own =
        plan->own->run(samples, plan->x.data(), fit != nullptr ? plan->fit.data() : nullptr);
    narrow(plan->x.data(), size, present("x", x));
    if (fit != nullptr) narrow(plan->fit.data(), size, fit);
    return own;
  };
  return guarded(run, summary);
}

void maxsparse_plan_destroy(maxsparse_plan* plan) { delete plan; }

maxsparse_status maxsparse_stream_create(const maxsparse_kernel* kernel,
                                         const maxsparse_options* options, ptrdiff_t delay,
                                         maxsparse_stream** stream) {
  return create("stream", stream, [&] {
    return maxsparse_stream{
        present("kernel", kernel)->own->stream(or_default(options), delay), {}, {}};
  });
}

size_t maxsparse_stream_delay(const maxsparse_stream* stream) {
  return stream != nullptr ? stream->own->delay() : 0;
}

maxsparse_status maxsparse_stream_push(maxsparse_stream* stream, const double* y, size_t count,
                                       double* x, size_t* written) {
  return advance_stream(stream, written, [&](maxsparse_stream& self) {
    return self.own->push(span("y", y, count), span("x", x, count).data);
  });
}

maxsparse_status maxsparse_stream_push_f(maxsparse_stream* stream, const float* y, size_t count,
                                         float* x, size_t* written) {
  return advance_stream(stream, written, [&](maxsparse_stream& self) {
    self.x.resize(span("x", x, count).size);
    const std::ptrdiff_t given = self.own->push(widen(span("y", y, count), self.y), self.x.data());
    narrow(self.x.data(), given, x);
    return given;
  });
}

maxsparse_status maxsparse_stream_flush(maxsparse_stream* stream, double* x, size_t* written) {
  return advance_stream(stream, written, [&](maxsparse_stream& self) {
    return self.own->flush(span("x", x, self.own->delay()).data);
  });
}

maxsparse_status maxsparse_stream_flush_f(maxsparse_stream* stream, float* x, size_t* written) {
  return advance_stream(stream, written, [&](maxsparse_stream& self) {
    self.x.resize(span("x", x, self.own->delay()).size);
    const std::ptrdiff_t given = self.own->flush(self.x.data());
    narrow(self.x.data(), given, x);
    return given;
  });
}

void maxsparse_stream_destroy(maxsparse_stream* stream) { delete stream; }

maxsparse_status maxsparse_solve(const double* A, size_t rows, size_t cols, const double* y,
                                 const maxsparse_options* options, double* x,
                                 maxsparse_summary* summary) {
  const auto solve = [&] {
    count_of("A", rows, cols);
    return level().solve(present("A", A), span("y", y, rows), or_default(options),
                         span("x", x, cols));
  };
  return guarded(solve, summary);
}

maxsparse_status maxsparse_solve_f(const float* A, size_t rows, size_t cols, const float* y,
                                   const maxsparse_options* options, float* x,
                                   maxsparse_summary* summary) {
  const auto solve = [&] {
    std::vector<double> entries, samples, own(span("x", x, cols).size);
    count_of("A", rows, cols);
    widen(span("A", A, rows * cols), entries);
    const maxsparse_summary outcome =
        level().solve(entries.data(), widen(span("y", y, rows), samples), or_default(options),
                      span("x", own.data(), cols));
    narrow(own.data(), count_of("cols", cols), x);
    return outcome;
  };
  return guarded(solve, summary);
}

maxsparse_status maxsparse_threshold(const double* y, size_t count, double t, maxsparse_rule rule,
                                     double* out) {
  return guarded([&] {
    present("rule.name", rule.name);
    level().threshold(span("y", y, count), t, rule, span("out", out, count).data);
  });
}

maxsparse_status maxsparse_threshold_f(const float* y, size_t count, double t, maxsparse_rule rule,
                                       float* out) {
  return guarded([&] {
    present("rule.name", rule.name);
    level().threshold_floats(span("y", y, count), t, rule, span("out", out, count).data);
  });
}
