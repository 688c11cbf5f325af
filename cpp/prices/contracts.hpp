#pragma once

#include <cstddef>

#include "numerics/column.hpp"
#include "numerics/steps.hpp"

namespace dspfast {

// What a batch of names is priced on. The caller has checked the values.
struct Contracts {
  std::size_t names = 0;
  Rows maturities;  // positive, and rising along each row
  int frequency = 4;
  Steps rates;  // continuously compounded forward rates
};

}  // namespace dspfast
