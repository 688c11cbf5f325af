// The first test of the scan, which nearly all values pass.
#pragma once

#include <cstddef>

#include "runtime/isa.hpp"

namespace dspfast {

// A difference of order 8 reads 9 values, so a step or kink shows in 8 differences in a row.
inline constexpr std::size_t kDifferenceOrder = 8;

// `v(j)` is the j-th value.
template <class Values>
[[gnu::always_inline]] inline auto eighth_difference(Values v) {
  return (v(0) + v(8)) - 8.0 * (v(1) + v(7)) + 28.0 * (v(2) + v(6)) - 56.0 * (v(3) + v(5)) +
         70.0 * v(4);
}

// How many differences from the start of `count` values are within tolerance * |middle value| +
// floor. It counts whole packs only.
DSPFAST_DECLARE_KERNEL(std::size_t smooth_run(const double* values, std::size_t count,
                                              double tolerance, double floor));

}  // namespace dspfast
