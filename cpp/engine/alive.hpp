#pragma once

#include "numerics/lanes.hpp"

namespace dspfast {

// The mean of table[entry - j][lane], where j is Poisson with mean `hazard`, given j <= entry.
//
// That is a probability for tau_{entry+1}, given that it has not come by t and that the hazard up
// to t is known. A quotient of two survival probabilities says the same, but both can underflow,
// and one minus it loses a small default probability.
double given_alive(const Lanes* table, int lane, int entry, double hazard);

}  // namespace dspfast
