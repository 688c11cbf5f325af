// The inner loops of portfolio/series.hpp.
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

struct ComplexLanes {
  Lanes real, imaginary;
};

// Horner's steps value = coefficients[k] + value (1 + offset) for k = count-1, ..., 0. The product
// is taken as value + value offset: rounding 1 + offset would be an error that each step repeats.
DSPFAST_DECLARE_KERNEL(void horner_near_one(const double* coefficients, std::size_t count,
                                            const ComplexLanes& offset, ComplexLanes& value));

}  // namespace dspfast
