#pragma once

#include "prices/contracts.hpp"

namespace dspfast {

// Par spreads of swaps whose maturities all names share and none repeats.
struct Quotes {
  Contracts contracts;
  Rows spreads;  // NaN where there is no quote
  Column recovery;
};

}  // namespace dspfast
