// The commonest question, survival for n = 1, 2, ... up to a low order, in one pass from the
// coefficients to the rows of the result.
#pragma once

#include <cstddef>

#include "numerics/lanes.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

// Beyond this, the probabilities of one vector of names no longer fit in sixteen registers.
inline constexpr int kHighestLowOrder = 12;

// rows[lane][offset + k] = P(N <= k) for k <= order and all kLanes lanes. No c_k but the first may
// be negative. Returns false, with rubbish in the rows, if some lane needs the careful path.
DSPFAST_DECLARE_KERNEL(bool low_order_survival(const Lanes* c, int order, double* const* rows,
                                               std::size_t offset));

}  // namespace dspfast
