#include "models/mean_reversion.hpp"

#include <cmath>

namespace dspfast {

SquaredResponse squared_response(Wide speed, Wide h) {
  const Wide a = speed * h;
  const Wide cube = h * h * h;
  if (a > 1) {
    const Wide left = std::exp(-a);
    const Wide fading = 1 - 2 * a * left - left * left;
    const Wide whole = a - 2 * (1 - left) + (1 - left * left) / 2;
    const Wide scale = cube / (a * a * a);
    return {scale * whole, scale * fading, scale * (whole - fading) / speed};
  }
  // The closed forms cancel to third and fourth order in a, so their Taylor series take over.
  SquaredResponse sum{0, 0, 0};
  Wide term = cube / 6;
  Wide power = 4;  // 2^(j - 1)
  for (int j = 3; j < 30; ++j, power *= 2) {
    sum.fading += term * (2 * power - 2 * j);
    sum.growing += term * (2 * power - 2 * j) * h / (j + 1);
    term *= -a / (j + 1);
  }
  sum.plain = sum.fading + speed * sum.growing;
  return sum;
}

}  // namespace dspfast
