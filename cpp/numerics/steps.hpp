#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>

#include "numerics/column.hpp"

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
  // Kahan's compensation keeps the roundings of many equal pieces from adding up.
  [[nodiscard]] double integral(std::size_t name, double from, double to) const {
    const double* value = values[name];
    std::size_t i = piece(from);
    double sum = 0;
    double excess = 0;
    for (; i < breaks.size() && breaks[i] < to; from = breaks[i++]) {
      const double term = value[i] * (breaks[i] - from) - excess;
      const double before = std::exchange(sum, sum + term);
      excess = std::isfinite(sum) ? (sum - before) - term : 0;
    }
    return sum + (value[i] * (to - from) - excess);
  }
};

}  // namespace dspfast
