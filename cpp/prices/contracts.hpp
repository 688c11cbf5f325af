#pragma once

#include <cstddef>

#include "hazards/term.hpp"
#include "numerics/column.hpp"
#include "numerics/steps.hpp"

namespace dspfast {

// What a batch of names is priced on. The caller has checked the values.
struct Contracts {
  std::size_t names = 0;
  Rows maturities;  // after the valuation time, and rising along each row
  int frequency = 4;
  Steps rates;  // continuously compounded forward rates
};

// Swaps that are worth nothing today. All names share their maturities, and none repeats.
struct Quotes {
  Contracts contracts;
  Rows spreads;   // the running premiums; NaN where there is no quote
  Rows upfronts;  // what the buyer pays at once
  Column recovery;
  const Term* factors = nullptr;  // a hazard that each name has besides its own, if there is one
};

}  // namespace dspfast
