#include "structural/solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "runtime/errors.hpp"

namespace dspfast::structural {
namespace {

// The first two serve nearly every case. A process that is close to deterministic has a second,
// smoothed kink at distance / |mean|, and its integrand grows on any path that bends far.
constexpr std::array<Resolution, 8> kLevels{
    {{0.6, 21}, {0.5, 26}, {0.35, 28}, {0.24, 29}, {0.16, 30}, {0.1, 31}, {0.06, 32}, {0.035, 33}}};

// Refinement stops at this error.
constexpr double kAim = kTolerance / 20;

// Added to every error, since two resolutions can agree by chance. It is scaled down for horizons
// so short that the probability is sure to be small.
constexpr double kLeastError = 1e-10;

// A rate or drift below this changes no probability, but would push a root out of range.
constexpr double kNegligibleRate = 1e-30;

// The longest horizon of the band that holds `horizon`. One band runs from 6 months to 16 years.
double band_of(double horizon) {
  double longest = 16;
  while (longest < horizon) longest *= Inversion::kHorizonRatio;
  while (longest / Inversion::kHorizonRatio > horizon) longest /= Inversion::kHorizonRatio;
  return longest;
}

}  // namespace

Process Solver::tidied(Process process) {
  for (double* rate : {&process.drift, &process.down.activity, &process.up.activity}) {
    if (std::abs(*rate) < kNegligibleRate) *rate = 0;
  }
  return process;
}

// Whether the drift has yet to cover the distance, and the down jumps might not cover the rest. The
// lower tail of their sum is thinner than a normal one, so 9 deviations leave less than exp(-40).
bool Solver::is_before_kink(double horizon, double distance) const {
  if (process_.drift >= 0 || distance + process_.drift * horizon <= 0) return false;
  const Process falling{process_.jumps, process_.drift, process_.down, {}};
  return distance + falling.mean() * horizon > -9 * std::sqrt(falling.variance() * horizon);
}

Route Solver::route_for(double horizon, double distance) const {
  if (distance == 0) return Route::at_minimum;
  if (is_before_kink(horizon, distance)) return Route::along_w;
  if (process_.drift < 0 && distance + process_.drift * horizon <= 0) return Route::along_q;
  // Either converges, and the route along q is cheaper. But until the mean has covered the
  // distance, its terms reach about exp(distance |mean| / variance).
  const double mean = process_.mean();
  const bool swells = distance + mean * horizon > 0 && -mean * distance > 4 * process_.variance();
  return swells ? Route::along_w : Route::along_q;
}

Estimate Solver::refined(double horizon, double distance, Route route) {
  const double longest = band_of(horizon);
  const auto at_level = [&](std::size_t level) {
    const auto place =
        inversions_.try_emplace({longest, route, level}, process_, longest, route, kLevels[level]);
    return place.first->second.default_probability(horizon, distance);
  };
  const double least = kLeastError * std::min(1.0, highest_intensity_ * longest) + 1e-13;
  Estimate best{0, 1};
  Estimate coarse = at_level(0);
  for (std::size_t level = 1; level < kLevels.size() && best.error > kAim; ++level) {
    const Estimate fine = at_level(level);
    const double error = std::abs(fine.value - coarse.value) + fine.error + least;
    if (error < best.error) best = {fine.value, error};
    coarse = fine;
  }
  return best;
}

Estimate Solver::default_probability(double horizon, double distance) {
  if (horizon == 0) return {};
  // The intensity is highest at the minimum, which bounds the probability.
  const double most = -std::expm1(-highest_intensity_ * horizon);
  if (most < kLeastError) {
    const double creep = std::max(-process_.drift * horizon - distance, 0.0);
    return {horizon * process_.jump_intensity(distance) + creep, most};
  }
  if (!(horizon < 1e30)) return {0, 1};
  const Estimate estimate = refined(horizon, distance, route_for(horizon, distance));
  // A value that is outside the bounds by more than its error shows that the error is wrong.
  const double bounded = std::clamp(estimate.value, 0.0, most);
  return {bounded, std::max(estimate.error, std::abs(estimate.value - bounded))};
}

void require_tolerance(Estimate estimate, std::size_t name, double horizon, double distance) {
  if (estimate.error <= kTolerance) return;
  throw EntryError<>(name, "the survival of {} to h = " + to_text(horizon) + " from distance " +
                               to_text(distance) + " reached an error of " +
                               to_text(estimate.error) + ", not " + to_text(kTolerance) +
                               "; the parameters or the horizon are too extreme");
}

}  // namespace dspfast::structural
