#pragma once

#include <algorithm>
#include <cstddef>

#include "hazards/evaluator.hpp"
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

// `size` consecutive names, valued at time 0.
inline Block block_of(std::size_t first, std::size_t size) {
  Block block;
  block.size = static_cast<int>(size);
  for (int lane = 0; lane < kLanes; ++lane) {
    block.name[lane] = first + std::min(lane, block.size - 1);
  }
  return block;
}

}  // namespace dspfast
