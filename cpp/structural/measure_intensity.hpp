#pragma once

#include <span>

#include "hazards/levy/measure.hpp"
#include "numerics/column.hpp"

namespace dspfast::structural {

// The intensity that is due to down jumps with any Levy measure: the integral of 1 - exp(x - z)
// over z > x. `out` is indexed by name and distance.
void jump_intensities(const Measure& measure, Rows distances, double rtol, std::span<double> out,
                      int threads);

}  // namespace dspfast::structural
