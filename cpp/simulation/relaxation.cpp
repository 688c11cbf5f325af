#include "simulation/relaxation.hpp"

#include <cmath>

namespace dspfast::simulation {
namespace {

struct State {
  double intensity, hazard;
};

State state_after(double h, double speed, double intensity, double inflow) {
  const double a = speed * h;
  if (a > 0.5) {
    const double left = std::exp(-a);
    const double response = (1 - left) / speed;
    return {intensity * left + inflow * response,
            intensity * response + inflow * (h - response) / speed};
  }
  // (exp(-a) - 1 + a) / a^2, which cancels as written. The first term left out is below 1e-17.
  double bend = 1;
  for (int j = 15; j > 2; --j) bend = 1 - a * (1.0 / j) * bend;
  bend /= 2;
  const double response = h * (1 - a * bend);
  return {intensity * (1 - speed * response) + inflow * response,
          intensity * response + inflow * h * h * bend};
}

// When the hazard reaches `target`, which it does within `h`. It is concave while the intensity
// falls and convex while it rises, so Newton's method converges from the steeper end without
// overshooting.
double time_to_gain(double target, double h, double speed, double intensity, double inflow) {
  const bool rising = inflow > speed * intensity;
  double time = rising ? h : 0;
  while (true) {
    const State state = state_after(time, speed, intensity, inflow);
    const double next = time + (target - state.hazard) / state.intensity;
    if (!(rising ? next < time : next > time)) return time;
    if (std::abs(next - time) < 1e-9 * time || next >= h || next <= 0) return next;
    time = next;
  }
}

}  // namespace

double relax(Path& path, Period period, double speed, double intensity, double inflow) {
  const double h = period.length();
  const State end = state_after(h, speed, intensity, inflow);
  path.gain(end.hazard, [&](double share) {
    return period.from + time_to_gain(share * end.hazard, h, speed, intensity, inflow);
  });
  return end.intensity;
}

}  // namespace dspfast::simulation
