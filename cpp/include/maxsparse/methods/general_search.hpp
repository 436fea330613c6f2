// The searches and the swap refit on any real operator.
#pragma once

#include "maxsparse/methods/searches.hpp"
#include "maxsparse/problem/general.hpp"

namespace maxsparse {

/// A GeneralProblem as the `Problem` of searches.hpp. Everything comes from products with A and Aᵀ.
/// No columns count as distant, so every range is the whole of x.
class GeneralSearch {
 public:
  /// Single changes are judged by exact column norms; the other searches do with an estimate.
  GeneralSearch(GeneralProblem& problem, bool needs_exact_norms)
      : x(problem.x), nonneg(problem.nonneg), problem_(problem), system_(problem.system) {
    require(system_.A.is_real() && !system_.A.is_folded(),
            "the methods 'sbr', 'aiht', 'isd', 'irl1' and 'irl2' and refit 'swap' need a real A "
            "and y, but these are complex");
    energies_ = needs_exact_norms ? exact_energies() : system_.energies();
    faint_ = 1e-24 * energies_.maxCoeff();
    residual_ = problem_.residual();
    require_finite("the products of A", energies_);
    require_finite("the products of A", residual_);
  }

  [[nodiscard]] double data_energy() const { return system_.y.squaredNorm(); }
  [[nodiscard]] double misfit() const { return residual_.squaredNorm() / 2; }
  [[nodiscard]] const Vector& column_energy() const { return energies_; }
  [[nodiscard]] bool is_faint(Index n) const { return energies_[n] <= faint_; }
  [[nodiscard]] Index reach() const { return x.size(); }
  double energy_of(const Vector& v) { return image_of(v).squaredNorm(); }
  void correlate(Index /*begin*/, VectorRef out) { out = problem_.correlation(residual_); }

  void gram_column(Index j, Index /*begin*/, VectorRef out) {
    out = problem_.correlation(image_of(Vector::Unit(x.size(), j)));
  }

  void assign(Index /*begin*/, const Vector& values) {
    x = values;
    residual_ = problem_.residual();
  }

  /// By conjugate gradients with the diagonal as preconditioner. Each step already lowers the
  /// quadratic, and the caller's next round starts from the true gradient, so three digits do.
  void solve_on(const Buffer<Index>& positions, const Vector& shift, Vector& values,
                bool /*is_whole*/) {
    const Index count = length(positions);
    Vector diagonal = shift, product(count), full = Vector::Zero(x.size()), rest = values;
    for (Index i = 0; i < count; ++i) diagonal[i] += energies_[positions[i]];
    Vector direction = rest.cwiseQuotient(diagonal);
    double size = rest.dot(direction);
    const double goal = 1e-6 * size;
    values.setZero();
    for (Index steps = 0; steps < 2 * count && size > goal; ++steps) {
      interruption_point();
      for (Index i = 0; i < count; ++i) full[positions[i]] = direction[i];
      const Vector c = problem_.correlation(image_of(full));
      for (Index i = 0; i < count; ++i) product[i] = c[positions[i]] + shift[i] * direction[i];
      const double step = size / direction.dot(product);
      if (!(step > 0 && step < infinity)) return;
      values += step * direction;
      rest -= step * product;
      const double last = std::exchange(size, rest.dot(rest.cwiseQuotient(diagonal)));
      direction = rest.cwiseQuotient(diagonal) + size / last * direction;
    }
  }

  Convergence solve_l1(Index /*begin*/, const Vector& weights, double unit, Stopping stop) {
    Regulariser g = problem_.regulariser(penalties::L1(), weights);
    g.unit = unit;
    Monitor monitor(system_, stop, {});
    minimise(system_, g, Solver::automatic, monitor, x);
    residual_ = problem_.residual();
    return monitor.outcome;
  }

  void refit() {
    problem_.refit();
    residual_ = problem_.residual();
  }

  Vector& x;
  const bool nonneg;

 private:
  Vector image_of(const Vector& v) {
    Vector image(system_.A.rows());
    system_.forward(v, image.data());
    return image;
  }

  /// Without structure, one product for each row or each column, whichever are fewer.
  Vector exact_energies() {
    Vector energies = system_.A.squared_norms(Lines::columns);
    if (energies.size() > 0) return energies;
    constexpr Index most_products = 1 << 14;
    const Index rows = system_.A.rows(), cols = x.size();
    require(std::min(rows, cols) <= most_products,
            "method 'sbr' and refit 'swap' need the column norms of A, which would take ",
            std::min(rows, cols), " products, past the limit of ", most_products,
            "; use method 'irl1' or 'isd', or refit 'ls'");
    energies.setZero(cols);
    for (Index n = 0; n < std::min(rows, cols); ++n) {
      interruption_point();
      if (rows < cols) {
        energies += problem_.correlation(Vector::Unit(rows, n)).cwiseAbs2();
      } else {
        energies[n] = energy_of(Vector::Unit(cols, n));
      }
    }
    return energies;
  }

  GeneralProblem& problem_;
  LinearSystem& system_;
  Vector energies_, residual_;
  double faint_ = 0;
};

/// For any method that has a search(). The history and the callback see only its end.
template <class Search, class = decltype(lam_degree(std::declval<Search>()))>
void run(GeneralProblem& problem, const Search& method) {
  if (std::is_same_v<Search, AIHT>) problem.x.setZero();
  GeneralSearch view(problem, std::is_same_v<Search, SBR>);
  const auto weights = problem.lam.stream("lam", problem.x.size());
  Vector lam(problem.x.size());
  for (Index n = 0; n < lam.size(); ++n) {
    lam[n] = weights[n];
    require(lam[n] >= 0, "lam must be non-negative, got ", lam[n]);
  }

  Monitor& monitor = problem.monitor;
  const SearchOutcome outcome = search(view, method, lam, monitor.stop);
  problem.cost = view.misfit() + outcome.penalty;
  monitor.begin();
  monitor.outcome.iterations = outcome.iterations;
  monitor.finished(problem.x, 0, [&] { return Standing{problem.cost, outcome.optimality}; });
  monitor.outcome = outcome;
}

}  // namespace maxsparse
