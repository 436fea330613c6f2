// IMSC from C++, with no Python: blur three spikes, add noise, and get them back.
#include <iostream>
#include <maxsparse/tasks/deconvolve.hpp>
#include <random>

int main() {
  namespace ms = maxsparse;
  const ms::Kernel kernel({1, 0.8}, {1, -1.047, 0.81});
  ms::Vector spikes = ms::Vector::Zero(200), y(200);
  spikes[30] = 1, spikes[42] = -0.7, spikes[150] = 0.5;
  ms::Convolution(kernel, 200).forward(spikes, y);

  std::mt19937 generator(1);  // NOLINT(bugprone-random-generator-seed): the same output each run.
  for (double& sample : y) sample += std::normal_distribution<>(0, 0.05)(generator);

  const ms::Result result = ms::deconvolve(y, kernel, ms::IMSC{});
  for (ms::Index n = 0; n < y.size(); ++n) {
    if (result.x[n] != 0) std::cout << "sample " << n << ": " << result.x[n] << '\n';
  }
  return result.converged && (result.x - spikes).norm() < 0.15 ? 0 : 1;
}
