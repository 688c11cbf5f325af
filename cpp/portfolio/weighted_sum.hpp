#pragma once

#include <cstddef>

#include "numerics/lanes.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

// weighted_sum works on this many entries at a time, so its rows and its output need room for up
// to that many beyond `size`.
inline constexpr std::size_t kSumPadding = std::size_t{2} * kLanes;

// out[i] = sum_j weights[j] rows[j][i] for i < size. The sums stay in registers, so this runs
// several times faster than adding one row after another.
DSPFAST_DECLARE_KERNEL(void weighted_sum(const double* weights, const double* const* rows,
                                         std::size_t count, std::size_t size, double* out));

}  // namespace dspfast
