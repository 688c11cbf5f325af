// Intensities that decay between jumps.
#include <cmath>

#include "simulation/parts.hpp"
#include "simulation/relaxation.hpp"

namespace dspfast::simulation {
namespace {

// The increment of each step is exact, but when within the step it came is not known. Delivered at
// one random time it adds too much variance, since it may be made of many jumps, and spread evenly
// it adds too little. Either keeps the mean. Delivering the share
//
//     rho = sqrt(Var X / E X^2)
//
// of the increment X at a random time, and spreading the rest, also keeps every covariance.
void walk_in_steps(const Paths& paths, const Schedule& schedule, double speed, double first,
                   const TemperedJumps& jumps) {
  const auto pieces = schedule.cut({}, schedule.step(speed));
  for (std::size_t i = 0; i < paths.size; ++i) {
    Path& path = paths.start(i);
    double intensity = first;
    for (const auto& steps : pieces) {
      for (const Period& step : steps) {
        const double h = step.length();
        if (h <= 0) continue;
        const double increment = jumps.total(path.random, h);
        const double sudden = increment / std::sqrt(1 + jumps.activity * h / (1 - jumps.Y));
        const double inflow = (increment - sudden) / h;
        const double time = step.at(path.random.uniform());
        intensity = relax(path, {step.from, time}, speed, intensity, inflow) + sudden;
        intensity = relax(path, {time, step.to}, speed, intensity, inflow);
      }
      path.close(intensity);
    }
  }
}

}  // namespace

void walk_ou(const Paths& paths, const Schedule& schedule, double speed, double intensity,
             const TemperedJumps& jumps) {
  if (!jumps.none() && !(jumps.activity <= -jumps.Y * kMostSingleJumps)) {
    walk_in_steps(paths, schedule, speed, intensity, jumps);
    return;
  }
  const double rate = jumps.none() ? 0 : jumps.activity / -jumps.Y;
  walk_between_jumps(
      paths, schedule, intensity, rate,
      [&](Path& path, Period period, double first) { return relax(path, period, speed, first); },
      [&](Random& random) { return jumps.size * random.gamma(-jumps.Y); });
}

}  // namespace dspfast::simulation
