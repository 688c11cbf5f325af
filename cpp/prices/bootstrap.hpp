// The piecewise constant hazard that reprices a name's quotes.
#pragma once

#include "prices/quotes.hpp"

namespace dspfast {

// Fills `hazards` and `limits`, C-ordered arrays of the quotes' shape. Every name has a quote.
//
// A hazard holds up to its maturity; one without a quote takes that of the next quote, or else of
// the last. `limits` is NaN except at a name's first quote that no hazard can match, where it holds
// the nearest spread that one can. That name's hazards mean nothing.
void bootstrap(const Quotes& quotes, double* hazards, double* limits, int threads);

}  // namespace dspfast
