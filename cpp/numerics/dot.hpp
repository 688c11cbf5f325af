#pragma once

#include <cstddef>

#include "runtime/isa.hpp"

namespace dspfast {

// sum_i a[i] b[i]: the inner loop of every long convolution.
DSPFAST_DECLARE_KERNEL(double dot(const double* a, const double* b, std::size_t size));

}  // namespace dspfast
