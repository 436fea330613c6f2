// The methods of deconvolve, on the caller's own buffers and with the caller's own bound.
#include <vector>

// As if <windows.h> had come first.
#define min(a, b) (((a) < (b)) ? (a) : (b))
#define max(a, b) (((a) > (b)) ? (a) : (b))
#define near
#define far
#define small char
#define interface struct
#include <maxsparse/maxsparse.hpp>
static_assert(min(1, 2) == 1 && max(1, 2) == 2, "the caller keeps its macros");
#undef min
#undef max
#undef near
#undef far
#undef small
#undef interface

namespace ms = maxsparse;

void print(const char* name, const ms::Vector& x);

void deconvolve_with_each_method(const double* samples, ms::Index count) {
  ms::IMSC own_bound;
  own_bound.bound = [](const ms::BandMatrix& G) { return ms::EigenvalueBound{}(G); };
  ms::Options options;
  options.lam = 0.5;
  std::vector<double> x(count), fit(count);
  for (const auto& [name, method] :
       std::vector<std::pair<const char*, ms::Method>>{{"Lasso()", ms::Lasso{}},
                                                       {"MSC(bound='barrier')", ms::MSC{}},
                                                       {"IMSC(bound='eig')", own_bound},
                                                       {"SBR()", ms::SBR{}},
                                                       {"AIHT(3)", ms::AIHT{3}},
                                                       {"ISD()", ms::ISD{}},
                                                       {"IRL1()", ms::IRL1{}},
                                                       {"IRL2()", ms::IRL2{}}}) {
    ms::Deconvolver deconvolver(ms::Kernel({1, 0.5}), count, method);
    Eigen::Map<ms::Vector> spikes(x.data(), count), model(fit.data(), count);
    deconvolver(Eigen::Map<const ms::Vector>(samples, count), options, spikes, model);
    print(name, spikes);
  }
}
