#include "structural/process.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numerics/lanes.hpp"

namespace dspfast::structural {
namespace {

// -log E exp(-w J), where J is the sum of one side's jumps in unit time.
Complex laplace_exponent(Jumps jumps, Side side, Complex w) {
  if (side.activity == 0) return 0;
  return side.activity *
         (jumps == Jumps::gamma ? log1p(w / side.decay) : w * inverse(side.decay + w));
}

Complex laplace_slope(Jumps jumps, Side side, Complex w) {
  if (side.activity == 0) return 0;
  const Complex pole = inverse(side.decay + w);
  return side.activity * (jumps == Jumps::gamma ? pole : side.decay * pole * pole);
}

// Below this the exponential integral E1 is summed as a series, which loses two digits there.
constexpr double kLargestForSeries = 3;

// E1(z) + log(z) + Euler's constant.
Wide entire_part(Wide z) {
  Wide sum = z;
  Wide power = z;
  for (int k = 2; abs(power) > 1e-19 * z; ++k) {
    power *= -z / k;
    sum += power / k;
  }
  return sum;
}

// exp(z) E1(z) for z > 0.
Wide scaled_exponential_integral(Wide z) {
  if (z < kLargestForSeries) {
    const Wide euler =
        Wide{std::numbers::egamma} - 4.942915152430645e-18;  // with its rounding error
    return exp(z) * (entire_part(z) - log(z) - euler);
  }
  // The continued fraction 1 / (z + 1 - 1 / (z + 3 - 4 / (z + 5 - ...))), from its far end. At
  // depth n its error is about exp(-4 sqrt(n z)).
  Wide tail = 0;
  for (int k = 7 + static_cast<int>(135 / static_cast<double>(z)); k >= 1; --k)
    tail = k * k / (z + 2 * k + 1 - tail);
  return 1 / (z + 1 - tail);
}

// int_x^inf (1 - exp(x - y)) exp(-decay y) / y dy = E1(decay x) - exp(x) E1((decay + 1) x).
// The two terms agree to about log10(decay) digits, which is why they are Wide.
Wide gamma_intensity(Wide decay, Wide x) {
  if (x == 0) return log1p(1 / decay);
  const Wide near = decay * x;
  return exp(-near) * (scaled_exponential_integral(near) - scaled_exponential_integral(near + x));
}

}  // namespace

Complex Process::exponent(Complex w) const {
  return drift * w - laplace_exponent(jumps, down, w) - laplace_exponent(jumps, up, -w);
}

Complex Process::exponent_slope(Complex w) const {
  return drift - laplace_slope(jumps, down, w) + laplace_slope(jumps, up, -w);
}

double Process::mean() const { return drift - down.activity / down.decay + up.activity / up.decay; }

double Process::variance() const {
  const auto part = [](Side side) { return side.activity / (side.decay * side.decay); };
  return (jumps == Jumps::gamma ? 1 : 2) * (part(down) + part(up));
}

double Process::jump_intensity(double distance) const {
  if (jumps == Jumps::gamma) {
    return static_cast<double>(down.activity * gamma_intensity(down.decay, distance));
  }
  return down.activity * std::exp(-down.decay * distance) / (1 + down.decay);
}

// At its minimum, a falling value also creeps through barriers.
double Process::intensity(double distance) const {
  return jump_intensity(distance) + (distance == 0 ? std::max(-drift, 0.0) : 0);
}

}  // namespace dspfast::structural
