// Integrals of e(r) = (1 - exp(-speed r)) / speed, the hazard that a unit rise of a mean-reverting
// intensity adds over the next r years. They give the variances of the CIR and OU hazards.
#pragma once

#include "numerics/lanes.hpp"

namespace dspfast {

// Integrals of e(h - s)^2 over 0 < s < h, with three weights.
struct SquaredResponse {
  Wide plain;    // 1
  Wide fading;   // exp(-speed s)
  Wide growing;  // e(s)
};

SquaredResponse squared_response(Wide speed, Wide h);

}  // namespace dspfast
