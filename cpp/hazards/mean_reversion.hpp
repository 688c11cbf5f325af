// Integrals of e(r) = (1 - exp(-speed r)) / speed, the hazard that a unit rise of a mean-reverting
// intensity adds over the next r years. They give the variances of the CIR and OU hazards.
#pragma once

#include "numerics/lanes.hpp"

namespace dspfast {

// The integral of e(h - s)^2 over 0 < s < h, split in two by the weights exp(-speed s) and
// 1 - exp(-speed s).
struct SquaredResponse {
  Wide fading, growing;
};

SquaredResponse squared_response(Wide speed, Wide h);

}  // namespace dspfast
