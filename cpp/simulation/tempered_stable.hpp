// Exact draws for the Levy measure C exp(-M z) z^(-1-Y), with Y < 1.
#pragma once

#include "numerics/random.hpp"

namespace dspfast::simulation {

// The measure in the form that scaling and tilting keep simple. Per unit time, the jumps add up to
// a mean of activity * size and a variance of activity * (1 - Y) * size^2.
struct TemperedJumps {
  double activity;  // C Gamma(1 - Y) M^Y
  double size;      // 1 / M
  double Y;

  // The jumps `scale * z`.
  static TemperedJumps of(double C, double M, double Y, double scale = 1);

  [[nodiscard]] bool none() const { return activity == 0 || size == 0; }

  [[nodiscard]] TemperedJumps scaled(double scale) const { return {activity, size * scale, Y}; }

  // The measure times exp(-z): the jumps of a hazard that carry no event.
  [[nodiscard]] TemperedJumps quiet() const;

  // The mass of the rest, the measure times 1 - exp(-z).
  [[nodiscard]] double eventful_rate() const;

  // The sum of the jumps over `duration`, at a cost that is bounded for all parameters.
  [[nodiscard]] double total(Random& random, double duration) const;
};

// (exp(Y x) - 1) / Y, and its inverse. Both are x at Y = 0.
double box_cox(double Y, double x);
double inverse_box_cox(double Y, double y);

// A jump of the hazard that carries at least one event.
struct EventfulJump {
  double size, events;
};

// Draws from the measure exp(-z / size) z^(-1-Y) (1 - exp(-z)).
EventfulJump eventful_jump(Random& random, double size, double Y);

}  // namespace dspfast::simulation
