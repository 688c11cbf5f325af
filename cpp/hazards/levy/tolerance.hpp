#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <string>

#include "runtime/errors.hpp"

namespace dspfast {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// Below this a value is near underflow, and has lost digits.
inline constexpr double kSmallestValue = 1e-290;

// An absolute error below this is always allowed: underflow is near.
inline constexpr double kNegligibleError = 1e-294;

// The inner of two integrals gets this share of the tolerance. To the outer one its errors are
// noise, which must not look like roughness.
inline constexpr double kInnerShare = 0.125;

// Below 8e-15 the rule's error estimate is mostly rounding.
inline double inner_tolerance(double rtol) { return std::max(kInnerShare * rtol, 8e-15); }

// `row` holds values, then as many error estimates. Throws unless each value is infinite or within
// the tolerance. `describe()` names the integral.
template <class Describe>
void require_tolerance(std::span<const double> row, double rtol, std::size_t name,
                       Describe describe) {
  const std::size_t width = row.size() / 2;
  for (std::size_t k = 0; k < width; ++k) {
    const double error = row[width + k];
    if (std::isinf(row[k]) || error <= rtol * std::abs(row[k]) + kNegligibleError) continue;
    throw EntryError<>(name, describe() + " missed rtol = " + to_text(rtol) + ": it came to " +
                                 to_text(row[k]) + " with an error of up to " + to_text(error) +
                                 ". It may diverge; if not, ask for a larger rtol");
  }
}

}  // namespace dspfast
