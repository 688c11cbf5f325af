#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "numerics/column.hpp"
#include "numerics/lanes.hpp"

namespace dspfast {

// A step function for each name: values[name][i] on (breaks[i-1], breaks[i]]. There is one value
// more than there are breaks, so a constant has none.
struct Steps {
  std::span<const double> breaks;
  Rows values;

  [[nodiscard]] std::size_t piece(double time) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(breaks, time) - breaks.begin());
  }

  [[nodiscard]] double at(std::size_t name, double time) const { return values[name][piece(time)]; }

  // Summed piece by piece: a difference of running totals would cancel when `to` is near `from`.
  [[nodiscard]] Wide integral(std::size_t name, double from, double to) const {
    const double* value = values[name];
    std::size_t i = piece(from);
    Wide sum = 0;
    Wide start = from;
    for (; i < breaks.size() && breaks[i] < to; start = breaks[i++]) {
      sum += value[i] * (breaks[i] - start);
    }
    return sum + value[i] * (to - start);
  }
};

}  // namespace dspfast
