// Questions to a batch of names. Each has a row of distances.
#pragma once

#include <span>

#include "hazards/levy/measure.hpp"
#include "numerics/column.hpp"
#include "structural/process.hpp"

namespace dspfast::structural {

enum class Output {
  survival,
  default_probability,
  spread,  // -log(survival) / horizon, and the intensity at a horizon of 0
  error,   // of either probability; the only output that need not meet the tolerance
};

// `out` is indexed by name, horizon and distance.
void answer(const Processes& processes, std::span<const double> horizons, Rows distances,
            Output output, std::span<double> out, int threads);

// `out` is indexed by name and distance.
void intensities(const Processes& processes, Rows distances, std::span<double> out, int threads);

// The intensity that is due to down jumps with any Levy measure: the integral of 1 - exp(x - z)
// over z > x. `out` is indexed by name and distance.
void jump_intensities(const Measure& measure, Rows distances, double rtol, std::span<double> out,
                      int threads);

}  // namespace dspfast::structural
