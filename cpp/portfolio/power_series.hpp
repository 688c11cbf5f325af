#pragma once

#include <cstddef>

#include "numerics/lanes.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

struct ComplexLanes {
  Lanes real, imaginary;
};

// Horner's steps value = coefficients[k] + value (1 + offset) for k = count-1, ..., 0. The product
// is taken as value + value offset: rounding 1 + offset would be an error that each step repeats.
DSPFAST_DECLARE_KERNEL(void horner_near_one(const double* coefficients, std::size_t count,
                                            const ComplexLanes& offset, ComplexLanes& value));

}  // namespace dspfast
