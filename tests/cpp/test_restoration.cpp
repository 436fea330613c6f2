#include "check.hpp"
#include "maxsparse/fields/audio.hpp"
#include "maxsparse/fields/images.hpp"
#include "maxsparse/tasks/total_variation.hpp"

namespace restoration_tests {

using namespace maxsparse;

static Vector with_noise(const Vector& clean, double sigma) {
  Vector noise(clean.size());
  Probes().normal(noise);
  combine(1, clean, sigma, noise, noise);
  return noise;
}

TEST(total_variation_lowers_a_step_by_lam_over_its_length) {
  Vector y(6);
  y << 0, 0, 0, 5, 5, 5;
  VariationOptions options;
  options.lam = 0.6, options.gamma = 0;
  CHECK(std::abs(total_variation(y, options).x[5] - 4.8) < 1e-12);
  options.gamma = 0.7;
  CHECK(std::abs(total_variation(y, options).x[5] - 5) < 1e-6);
  options.shape = {2, 4};
  CHECK(check::refuses("shape must hold 6", [&] { total_variation(y, options); }));
}

TEST(images_of_every_small_shape_lose_their_noise) {
  for (const Index rows : {1, 7, 8, 29}) {
    for (const Index cols : {1, 9, 43}) {
      const Layout layout = Layout::interleaved(2, rows, cols);
      const Vector clean = Vector::Ones(2 * rows * cols), y = with_noise(clean, 0.1);
      Vector out(y.size());
      const RecipeOptions options{0.1, 2, {}};
      images::denoise({y.data(), layout}, {out.data(), layout}, options);
      CHECK((out - clean).norm() <= (rows * cols > 50 ? 0.5 : 1.01) * (y - clean).norm());
      images::deblur({y.data(), layout}, Vector::Constant(4, 0.25), {2, 2}, {out.data(), layout},
                     options);
      CHECK((out - clean).norm() <= (rows * cols > 50 ? 0.6 : 1.5) * (y - clean).norm());
    }
  }
}

TEST(the_inscribed_projector_keeps_the_mass_and_has_its_adjoint) {
  for (const Index size : {1, 2, 16, 17}) {
    const Vector radians = Vector::LinSpaced(9, 0, 2 * pi);
    images::Scanner R(size, radians, 1);
    const Vector x = with_noise(Vector::Ones(R.cols()), 1),
                 y = with_noise(Vector::Zero(R.rows()), 1);
    Vector image(R.cols()), sinogram(R.rows());
    R.forward(x.data(), sinogram.data()), R.adjoint(y.data(), image.data());
    CHECK(std::abs(dot(sinogram, y) - dot(image, x)) < 1e-10);
    image.setZero(), image[size / 2 * (size + 1)] = 1;
    R.forward(image.data(), sinogram.data());
    CHECK(std::abs(sinogram.sum() - 9) < 1e-12);
    CHECK(images::reconstruct(sinogram, radians * (180 / pi))[size / 2 * (size + 1)] > 0.5);
  }
}

TEST(a_note_comes_out_of_its_noise) {
  Vector clean(20'011), out(clean.size());
  for (Index n = 0; n < clean.size(); ++n) clean[n] = std::sin(0.3 * static_cast<double>(n));
  const Vector y = with_noise(clean, 0.3);
  const Layout layout = Layout::planar(1, 1, y.size());
  const RecipeReport report = audio::denoise({y.data(), layout}, 8000, {out.data(), layout});
  CHECK((out - clean).norm() < 0.3 * (y - clean).norm());
  CHECK(std::abs(report.sigma[0] - 0.3) < 0.03);
}

}  // namespace restoration_tests
