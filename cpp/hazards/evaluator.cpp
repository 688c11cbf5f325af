#include "hazards/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace dspfast {

Lanes Block::gather(Column column) const {
  Lanes values;
  for (int lane = 0; lane < kLanes; ++lane) values[lane] = column[name[lane]];
  return values;
}

Block block_of(std::size_t first, std::size_t end) {
  Block block{.size = static_cast<int>(std::min<std::size_t>(kLanes, end - first))};
  for (int lane = 0; lane < kLanes; ++lane) block.name[lane] = std::min(first + lane, end - 1);
  return block;
}

double rate_time(double t, double T) {
  return std::nextafter(T, T > t ? t : std::numeric_limits<double>::infinity());
}

// Defined here so that the virtual table is compiled for the portable instruction set.
Evaluator::Evaluator() = default;
Evaluator::~Evaluator() = default;

}  // namespace dspfast
