// Least squares on the support of x, by conjugate gradients on the normal equations. Where the
// support's columns are dependent, it finds the solution nearest to the start.
#pragma once

#include "maxsparse/solvers/general/data_term.hpp"

namespace maxsparse {

inline void fit_on_support(LinearSystem& system, Vector& x, Index max_steps = 2000) {
  const Coordinates& coordinates = system.coordinates;
  Vector mask(x.size()), c(x.size()), residual(system.y.size()), image(system.y.size());
  coordinates.for_each_place([&](const Block& block, Index n, Place /*place*/) {
    const bool is_in = x[block.re + n] != 0 || (block.is_complex() && x[block.im + n] != 0);
    for (int part = 0; part < block.parts(); ++part) mask[block.start(part) + n] = is_in ? 1 : 0;
  });
  const auto correlate = [&](const Vector& r) {
    system.adjoint(r.data(), c);
    c.array() *= mask.array();
    return coordinates.dot(c, c);
  };
  const double goal = 1e-22 * correlate(system.y);
  system.forward(x, image.data());
  combine(1, system.y, -1, image, residual);
  double size = correlate(residual);
  Vector p = c;
  for (Index count = 0; count < max_steps && size > goal; ++count) {
    interruption_point();
    system.forward(p, image.data());
    const double step = size / dot(image, image);
    if (!std::isfinite(step)) return;
    combine(1, x, step, p, x);
    combine(1, residual, -step, image, residual);
    const double last = std::exchange(size, correlate(residual));
    combine(1, c, size / last, p, p);
  }
}

/// values ← (G + diag(shift))⁻¹·values on `positions`, with `energies`, the diagonal of G, as
/// preconditioner. Each step already lowers the quadratic, and the caller's next round starts from
/// the true gradient, so three digits do.
inline void solve_shifted(LinearSystem& system, const Vector& energies,
                          const Buffer<Index>& positions, const Vector& shift, Vector& values) {
  const Index count = length(positions);
  Vector diagonal = shift, product(count), full = Vector::Zero(system.A.cols()), rest = values;
  for (Index i = 0; i < count; ++i) diagonal[i] += energies[positions[i]];
  Vector direction = rest.cwiseQuotient(diagonal);
  double size = rest.dot(direction);
  const double goal = 1e-6 * size;
  values.setZero();
  for (Index steps = 0; steps < 2 * count && size > goal; ++steps) {
    interruption_point();
    for (Index i = 0; i < count; ++i) full[positions[i]] = direction[i];
    const Vector c = system.correlation(system.image_of(full));
    for (Index i = 0; i < count; ++i) product[i] = c[positions[i]] + shift[i] * direction[i];
    const double step = size / direction.dot(product);
    if (!(step > 0 && step < infinity)) return;
    values += step * direction;
    rest -= step * product;
    const double last = std::exchange(size, rest.dot(rest.cwiseQuotient(diagonal)));
    direction = rest.cwiseQuotient(diagonal) + size / last * direction;
  }
}

}  // namespace maxsparse
