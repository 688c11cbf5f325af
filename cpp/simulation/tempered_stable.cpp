#include "simulation/tempered_stable.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "numerics/wide.hpp"
#include "runtime/errors.hpp"

namespace dspfast::simulation {
namespace {

constexpr double kPi = std::numbers::pi;

// Closer to 0 than this, z^(-Y) rounds to 1 for every double z.
constexpr double kNegligibleIndex = 1e-20;

// With sinc x = sin(x) / x, the logarithm of Zolotarev's function on 0 < u < pi,
//
//     r(u) = sinc(Y u)^Y sinc((1 - Y) u)^(1 - Y) / sinc(u) >= exp(Y (1 - Y) u^2 / 2).
//
// It is of the order of a = min(Y, 1 - Y), so it is arranged to keep its digits as a vanishes.
double log_zolotarev(double Y, double u) {
  const double least = Y * (1 - Y) * u * u / 2;
  if (u < 1e-4) return least * (1 + u * u * (1 - Y * (1 - Y)) / 18);
  const double a = std::min(Y, 1 - Y);
  const double sine = std::sin(a * u);
  const double half_sine = std::sin(a * u / 2);
  const double sine_of_u = std::sin(u);
  const double change = -2 * half_sine * half_sine - sine * std::cos(u) / sine_of_u;
  const double value =
      a * std::log(sine / (a * sine_of_u)) + (1 - a) * (std::log1p(change) - std::log1p(-a));
  return std::max(value, least);
}

// The next two draw X with log E exp(-s X) = -mass ((1 + s)^Y - 1), for 0 < Y < 1. By Kanter's
// form of the stable law, X = Y mass r(u) x^(-(1-Y)/Y), where (u, x) has a density proportional to
//
//     r exp(-mass r (1 + phi(x))),    phi(x) = (1 - Y) x + Y x^(-(1-Y)/Y) - 1 >= 0.

// Draws the stable law and keeps X with chance exp(-X). That takes exp(mass) tries.
double tilted_stable_of_small_mass(Random& random, double mass, double Y) {
  while (true) {
    const double log_r = log_zolotarev(Y, kPi * random.uniform());
    const double log_x = std::log(random.exponential() / ((1 - Y) * mass)) - log_r;
    const double X = Y * mass * std::exp(log_r - log_x * (1 - Y) / Y);
    if (X < random.exponential()) return X;
  }
}

// For mass > 1. As r >= 1, the density lies under exp(-(mass - 1) log r) exp(-mass phi(x)), so u
// and x can be proposed independently. The first factor lies under a bell curve. The second is
// log-concave: it lies under a bell curve left of x = 1, under 1 for one deviation to the right,
// and under its tangent beyond, as in Devroye (2009).
double tilted_stable_of_large_mass(Random& random, double mass, double Y) {
  const double power = (1 - Y) / Y;
  const auto phi = [&](double d) { return (1 - Y) * d + Y * std::expm1(-power * std::log1p(d)); };
  const double sharpness = std::sqrt((mass - 1) * Y * (1 - Y));
  const double deviation = 1 / std::sqrt(mass * power);
  const double slope = -mass * (1 - Y) * std::expm1(-std::log1p(deviation) / Y);
  const double left = deviation * std::sqrt(kPi / 2);
  const double corner = mass * phi(deviation);
  const double area = left + deviation + std::exp(-corner) / slope;
  while (true) {
    double log_hat = 0;
    double u = 0;
    if (sharpness > 0.4) {  // beyond this, the bell curve has less area than the constant
      const double z = random.normal();
      u = std::abs(z) / sharpness;
      log_hat -= z * z / 2;
    } else {
      u = kPi * random.uniform();
    }
    double d = 0;  // x - 1
    if (const double place = area * random.uniform(); place < left) {
      const double z = random.normal();
      d = -deviation * std::abs(z);
      log_hat -= z * z / 2;
    } else if (place < left + deviation) {
      d = place - left;
    } else {
      const double e = random.exponential();
      d = deviation + e / slope;
      log_hat -= corner + e;
    }
    if (u >= kPi || d <= -1) continue;
    const double log_r = log_zolotarev(Y, u);
    const double excess = std::expm1(log_r);
    const double log_density = log_r - mass * (excess + (1 + excess) * phi(d));
    if (log_hat - log_density < random.exponential()) {
      return Y * mass * std::exp(log_r - power * std::log1p(d));
    }
  }
}

}  // namespace

double box_cox(double Y, double x) {
  return std::abs(Y) < kNegligibleIndex ? x : std::expm1(Y * x) / Y;
}

double inverse_box_cox(double Y, double y) {
  return std::abs(Y) < kNegligibleIndex ? y : std::log1p(Y * y) / Y;
}

TemperedJumps TemperedJumps::of(double C, double M, double Y, double scale) {
  if (C == 0 || scale == 0) return {0, 0, Y};
  // A Wide costs more than a whole path, so it is left to factors beyond the range of a double.
  const double amplitude = C * std::tgamma(1 - Y);
  const double power = std::pow(M, Y);
  const Wide activity = std::isnormal(amplitude) && std::isnormal(power)
                            ? Wide{amplitude * power}
                            : C * tgamma(1 - Wide{Y}) * exp(Y * log(Wide{M}));
  if (!(activity < 1e300 && std::isfinite(scale / M))) {
    throw std::overflow_error("the jumps of C = " + to_text(C) + ", M = " + to_text(M) +
                              " and Y = " + to_text(Y) + " are too large to simulate");
  }
  return {static_cast<double>(activity), scale / M, Y};
}

TemperedJumps TemperedJumps::quiet() const {
  return {activity * std::pow(1 + size, Y), size / (1 + size), Y};
}

double TemperedJumps::eventful_rate() const { return activity * box_cox(Y, std::log1p(size)); }

double TemperedJumps::total(Random& random, double duration) const {
  const double mean = activity * duration;  // in units of `size`
  if (!(mean > 0) || size == 0) return 0;
  // The standard deviation is then below the rounding of the mean.
  if (mean > 1e34 * (1 - Y)) return size * mean;
  if (std::abs(Y) < kNegligibleIndex) return size * random.gamma(mean);
  if (Y < 0) return size * random.gamma(-Y * random.poisson(mean / -Y));
  if (Y == 0.5) return size * mean * random.inverse_gaussian(1, 2 * mean);
  const double mass = mean / Y;
  return size * (mass > 1.2 ? tilted_stable_of_large_mass(random, mass, Y)
                            : tilted_stable_of_small_mass(random, mass, Y));
}

// 1 - exp(-z) is the integral of z exp(-x z) over 0 < x < 1, where x is how far through the jump
// its first event lies. So x has a density proportional to (1 + size x)^(Y-1), z given x is gamma,
// and the rest of the jump carries a Poisson number of events.
EventfulJump eventful_jump(Random& random, double size, double Y) {
  const double log_tilt = inverse_box_cox(Y, random.uniform() * box_cox(Y, std::log1p(size)));
  const double x = std::min(std::expm1(log_tilt) / size, 1.0);
  const double z = random.gamma(1 - Y) * size / (1 + size * x);
  return {z, 1 + random.poisson((1 - x) * z)};
}

}  // namespace dspfast::simulation
