// Prints a line for each method: its name in Python, and its answer. This file has those of solve,
// with the caller's own operator, data and bound, and then the tasks that choose their own λ.
#include <iomanip>
#include <iostream>
#include <maxsparse/maxsparse.hpp>

#if defined(HAS_EIGEN_5)
static_assert(EIGEN_VERSION_AT_LEAST(5, 0, 0), "the application's own Eigen wins");
#endif

namespace ms = maxsparse;

void deconvolve_with_each_method(const double* samples, ms::Index count);

void print(const char* name, const ms::Vector& x) {
  std::cout << name << std::setprecision(12);
  for (const double value : x) std::cout << ';' << value;
  std::cout << '\n';
}

/// [0.8·I, 0.6·J], with J the reversal.
struct Mirrored : ms::Operator {
  explicit Mirrored(ms::Index n) : Operator(n, 2 * n) {}
  void forward(const double* x, double* y) override {
    for (ms::Index n = 0; n < rows(); ++n) y[n] = 0.8 * x[n] + 0.6 * x[cols() - 1 - n];
  }
  void adjoint(const double* y, double* x) override {
    for (ms::Index n = 0; n < rows(); ++n) x[n] = 0.8 * y[n], x[cols() - 1 - n] = 0.6 * y[n];
  }
};

void run_tasks() {
  constexpr ms::Index count = 256;
  const ms::Vector y = ms::Vector::NullaryExpr(count, [](ms::Index n) {
    return (n > 90 && n < 170 ? 2.0 : 0.0) + (n % 50 == 20 ? 3.0 : 0.0) +
           0.2 * std::sin(double(n * n));
  });
  ms::operators::UndecimatedWavelet frame(count, ms::Vector::Constant(2, std::sqrt(0.5)), 3);
  const ms::OperatorPtr blur = ms::operators::convolution(ms::Kernel({1, 0.5}), count);
  print("task denoise", ms::denoise(y, frame).signal);
  print("task restore", ms::restore(y, *blur, frame).signal);
  const auto tones = std::make_shared<ms::operators::Dct>(count);
  print("task separate",
        ms::separate(y, {tones, std::make_shared<ms::operators::Identity>(count)}).signal);
  for (const ms::Solution& step :
       ms::path(*blur, y, {ms::Budget{20}, ms::Automatic{}, ms::Discrepancy{0.1}})) {
    print("task path", step.x);
  }
}

int main() {
  constexpr ms::Index count = 30;
  double samples[count];
  for (ms::Index n = 0; n < count; ++n) samples[n] = 3 * std::pow(std::sin(double(n * n)), 9);
  deconvolve_with_each_method(samples, count);

  const Eigen::Map<const ms::Vector> y(samples, count);
  Mirrored A(count);
  ms::IMSC own_bound;
  own_bound.bound = [](const ms::BandMatrix& G) { return ms::EigenvalueBound{}(G); };
  const auto show = [&](const char* name, const auto& method) {
    print(name, ms::solve(A, y, 0.5, method).x);
  };
  show("Lasso()", ms::Lasso{});
  show("Penalized(penalties.Log(0.5))", ms::Penalized{ms::penalties::Log(0.5)});
  show("MSC(bound='barrier')", ms::MSC{});
  show("IMSC(bound='eig')", own_bound);
  show("GMC()", ms::GMC{});
  show("MUSR()", ms::MUSR{});
  show("IPS()", ms::IPS{});
  show("Shrink('hard')", ms::Shrink{ms::Rule::hard});
  show("SBR()", ms::SBR{});
  show("AIHT(3)", ms::AIHT{3});
  show("ISD()", ms::ISD{});
  show("IRL1()", ms::IRL1{});
  show("IRL2()", ms::IRL2{});
  run_tasks();
}
