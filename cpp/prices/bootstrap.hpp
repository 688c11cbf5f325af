// The piecewise constant hazard that reprices a name's quotes.
#pragma once

#include "prices/contracts.hpp"

namespace dspfast {

// Fills `hazards` and `limits`, C-ordered arrays of the quotes' shape. The hazards are each name's
// own, to which the factors add.
//
// A hazard holds up to its maturity; one without a quote takes that of the next quote, or else of
// the last. `limits` is NaN except at a quote that no hazard can match. There the hazard is the one
// that comes nearest, and `limits` holds what it gives: the upfront if the quote has one, and else
// the spread.
void bootstrap(const Quotes& quotes, int threads, double* hazards, double* limits);

}  // namespace dspfast
