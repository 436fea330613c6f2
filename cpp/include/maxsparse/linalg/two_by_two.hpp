// Vectors and matrices of size two. Eigen's run no faster, and took a fifth of the time to parse a
// program that deconvolves.
#pragma once

namespace maxsparse {

struct State {
  double first = 0, second = 0;

  [[nodiscard]] double dot(State other) const {
    return first * other.first + second * other.second;
  }
  State operator+(State other) const { return {first + other.first, second + other.second}; }
  State operator-(State other) const { return {first - other.first, second - other.second}; }
  friend State operator*(double factor, State s) { return {factor * s.first, factor * s.second}; }
};

/// By rows.
struct Transition {
  State upper, lower;

  static Transition identity() { return {{1, 0}, {0, 1}}; }

  [[nodiscard]] Transition transpose() const {
    return {{upper.first, lower.first}, {upper.second, lower.second}};
  }
  State operator*(State s) const { return {upper.dot(s), lower.dot(s)}; }
  Transition operator*(const Transition& right) const {
    const Transition columns = right.transpose();
    return {columns * upper, columns * lower};
  }

  /// M·S·Mᵀ for a symmetric S.
  [[nodiscard]] Transition carry(const Transition& symmetric) const {
    const State top = symmetric * upper, bottom = symmetric * lower;
    const double across = lower.dot(top);
    return {{upper.dot(top), across}, {across, lower.dot(bottom)}};
  }

  /// Adds factor·s·sᵀ to a symmetric matrix.
  void add_outer(double factor, State s) {
    upper.first += factor * (s.first * s.first), lower.second += factor * (s.second * s.second);
    lower.first = upper.second += factor * (s.first * s.second);
  }
};

}  // namespace maxsparse
