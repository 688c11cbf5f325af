#pragma once

#include "hazards/term.hpp"
#include "prices/contracts.hpp"

namespace dspfast {

// Swaps that are worth nothing today. All names share their maturities, and none repeats.
struct Quotes {
  Contracts contracts;
  Rows spreads;   // the running premiums; NaN where there is no quote
  Rows upfronts;  // what the buyer pays at once
  Column recovery;
  const Term* factors = nullptr;  // a hazard that each name has besides its own, if there is one
};

}  // namespace dspfast
