// Compiled once for each vector level, with the namespaces Eigen and maxsparse renamed for it.
#include "level.hpp"

#include <array>
#include <string_view>

#include "maxsparse/methods/fit.hpp"
#include "maxsparse/methods/gmc.hpp"
#include "maxsparse/penalties/threshold.hpp"
#include "maxsparse/tasks/stream.hpp"

namespace maxsparse::c_interface {

namespace {

Eigen::Map<const Vector> vector_of(msc::Span<const double> values) {
  return {values.data, values.size};
}

std::optional<double> unless_automatic(double value) {
  return value == MAXSPARSE_AUTOMATIC ? std::nullopt : std::optional(value);
}

template <class Enum>
Enum one_of_three(const char* name, int value) {
  require(value >= 0 && value <= 2, name, " must be one of its three constants, got ", value);
  return static_cast<Enum>(value);
}

double given_lam(const maxsparse_options& options) {
  require(options.lam != MAXSPARSE_AUTOMATIC, "lam must be given; only a plan chooses it");
  require(options.baseline == MAXSPARSE_NO_BASELINE, "baseline is only for a plan");
  return options.lam;
}

/// Calls action(method), for those that take any problem.
template <class Action>
auto with_method(const maxsparse_options& options, const Action& action) {
  if (options.method == MAXSPARSE_LASSO) return action(Lasso{});
  if (options.method == MAXSPARSE_MSC) return action(MSC{});
  require(options.method == MAXSPARSE_IMSC, "method must be MAXSPARSE_LASSO, MAXSPARSE_IMSC or ",
          "MAXSPARSE_MSC, or MAXSPARSE_GMC in maxsparse_solve, got ", options.method);
  return action(IMSC{});
}

maxsparse_summary summary_of(const Summary& own) {
  return {own.cost,
          own.lam,
          own.optimality,
          own.sigma.value_or(MAXSPARSE_AUTOMATIC),
          own.iterations,
          own.converged ? 1 : 0,
          own.sigma_in_doubt ? 1 : 0};
}

class OwnPlan final : public msc::Plan {
 public:
  OwnPlan(const Kernel& kernel, Index size, const maxsparse_options& given)
      : deconvolver_(
            with_method(given, [&](auto method) { return Deconvolver(kernel, size, method); })) {
    options_.lam = unless_automatic(given.lam), options_.sigma = unless_automatic(given.sigma);
    options_.nonneg = given.nonneg != 0, options_.omit_nan = given.omit_nan != 0;
    options_.baseline = one_of_three<Baseline>("baseline", given.baseline);
    options_.baseline_window = given.baseline_window;
    options_.refit = one_of_three<Refit>("refit", given.refit);
    options_.tol = given.tol, options_.max_iter = given.max_iter;
    Vector dead = Vector::Zero(size);  // It shows bad options now, and costs next to nothing.
    deconvolver_(dead, options_, dead);
  }

  maxsparse_summary run(msc::Span<const double> y, double* x, double* fit) override {
    const auto output = [&](double* data) { return Eigen::Map<Vector>(data, y.size); };
    return summary_of(fit == nullptr
                          ? deconvolver_(vector_of(y), options_, output(x))
                          : deconvolver_(vector_of(y), options_, output(x), output(fit)));
  }

 private:
  Deconvolver deconvolver_;
  Options options_;
};

class OwnStream final : public msc::Stream {
 public:
  explicit OwnStream(StreamDeconvolver stream) : stream_(std::move(stream)) {}

  [[nodiscard]] Index delay() const override { return stream_.delay(); }
  Index push(msc::Span<const double> y, double* x) override {
    return stream_.push(vector_of(y), Eigen::Map<Vector>(x, y.size));
  }
  Index flush(double* x) override { return stream_.flush(Eigen::Map<Vector>(x, delay())); }
  maxsparse_summary take_outcome() override {
    return summary_of({stream_.take_outcome(), 0, 0, {}});
  }

 private:
  StreamDeconvolver stream_;
};

class OwnKernel final : public msc::Kernel {
 public:
  explicit OwnKernel(maxsparse::Kernel kernel) : kernel_(std::move(kernel)) {}

  [[nodiscard]] std::unique_ptr<msc::Plan> plan(Index size,
                                                const maxsparse_options& options) const override {
    return std::make_unique<OwnPlan>(kernel_, size, options);
  }

  [[nodiscard]] std::unique_ptr<msc::Stream> stream(const maxsparse_options& given,
                                                    Index delay) const override {
    require(given.omit_nan == 0 && given.refit == MAXSPARSE_NO_REFIT,
            "a stream takes neither omit_nan nor refit");
    StreamOptions options{given_lam(given), given.nonneg != 0, {}, given.tol, given.max_iter};
    if (delay != MAXSPARSE_AUTOMATIC) options.delay = delay;
    return std::make_unique<OwnStream>(with_method(
        given, [&](auto method) { return StreamDeconvolver(kernel_, options, method); }));
  }

 private:
  maxsparse::Kernel kernel_;
};

std::unique_ptr<msc::Kernel> filter(msc::Span<const double> b, msc::Span<const double> a,
                                    Index origin) {
  return std::make_unique<OwnKernel>(a.size == 0 ? Kernel(vector_of(b), origin)
                                                 : Kernel(vector_of(b), vector_of(a), origin));
}

template <auto Make, class... Times>
std::unique_ptr<msc::Kernel> shaped(Times... times) {
  return std::make_unique<OwnKernel>(Make(times...));
}

maxsparse_summary solve_dense(const double* entries, msc::Span<const double> y,
                              const maxsparse_options& given, msc::Span<double> x) {
  require_finite("A", vector_of({entries, y.size * x.size}));
  operators::Dense A(entries, y.size, x.size, true);
  const Model model({borrowed(A)});
  const Observed data(model, vector_of(y), given.omit_nan != 0);
  FitOptions options{{given.nonneg != 0, checked(Stopping{given.tol, given.max_iter}), {}},
                     one_of_three<Refit>("refit", given.refit)};
  if (options.refit == Refit::swap) require_non_negative("sigma", options.sigma = given.sigma);
  const auto solve = [&](auto method) { return fit(data, given_lam(given), method, options); };
  const Solution solution =
      given.method == MAXSPARSE_GMC ? solve(GMC{given.gamma}) : with_method(given, solve);
  std::copy_n(solution.x.data(), x.size, x.data);
  return summary_of(solution);
}

template <class Sample>
void shrink(msc::Span<const Sample> y, double t, const maxsparse_rule& given, Sample* out) {
  constexpr std::array<std::string_view, 10> names{"soft", "hard", "garrote",  "firm", "scad",
                                                   "log",  "atan", "rational", "exp",  "pq"};
  const auto* found = std::find(names.begin(), names.end(), given.name);
  require(found != names.end(),
          "rule must be soft, hard, garrote, firm, scad, log, atan, rational, exp or pq, got ",
          given.name);
  const ThresholdRule rule(static_cast<Rule>(found - names.begin()),
                           given.slope == 0 ? 2 : given.slope, given.p, given.q);
  const Parameter level = t, extra = rule.prox_parameter(level);
  level.require_from("t", 0);
  run_elementwise(rule.prox_kernel(), y.data, level.stream(), extra.stream(), out, y.size);
}

}  // namespace

}  // namespace maxsparse::c_interface

#define MAXSPARSE_TEXT_(name) #name
#define MAXSPARSE_TEXT(name) MAXSPARSE_TEXT_(name)

// A constant, so that loading the library runs no instruction of a level that it may not use.
constexpr msc::Level msc::MAXSPARSE_LEVEL{
    MAXSPARSE_TEXT(MAXSPARSE_LEVEL),
    maxsparse::c_interface::filter,
    maxsparse::c_interface::shaped<maxsparse::Kernel::ricker, double, double>,
    maxsparse::c_interface::shaped<maxsparse::Kernel::gaussian, double, double>,
    maxsparse::c_interface::shaped<maxsparse::Kernel::exponential, double, double, double>,
    maxsparse::c_interface::solve_dense,
    maxsparse::c_interface::shrink<double>,
    maxsparse::c_interface::shrink<float>};
