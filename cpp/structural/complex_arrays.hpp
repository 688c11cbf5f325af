// Functions of whole arrays of complex numbers, in SIMD registers.
#pragma once

#include <cstddef>

#include "runtime/isa.hpp"

namespace dspfast {

// Both replace `size` pairs of a real and an imaginary part. The logarithm is the principal one,
// for moduli between 1e-150 and 1e150. The exponential is 0 for a very negative real part.
DSPFAST_DECLARE_KERNEL(void complex_logarithms(double* pairs, std::size_t size);
                       void complex_exponentials(double* pairs, std::size_t size));

}  // namespace dspfast
