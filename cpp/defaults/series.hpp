// The inner loops of transforms and products of series.
#pragma once

#include <cstddef>

#include "runtime/isa.hpp"

namespace dspfast {

struct SplitComplex {
  double* real;
  double* imaginary;
};

// One pass of Stockham's transform of `points` numbers: of radix 4, or of radix 2 if no more is
// left. The tables go once round the circle in 2 `points` steps.
DSPFAST_DECLARE_KERNEL(void fourier_pass(std::size_t points, std::size_t stride,
                                         const double* cosines, const double* sines,
                                         SplitComplex from, SplitComplex to));

// out[j] = sum_{i < terms} a[i] b[j - i] for j < kLanes.
DSPFAST_DECLARE_KERNEL(void product_block(const double* a, const double* b, std::size_t terms,
                                          double* out));

// Multiplies a polynomial, in place, by stay + low z^units + high z^(units + 1), where that can
// change the terms from `first` up to `stop`. It reads from `units` + kLanes before the first, and
// goes up to kLanes beyond the last.
DSPFAST_DECLARE_KERNEL(void multiply_by_name(double stay, double low, double high,
                                             std::size_t units, std::size_t first, std::size_t stop,
                                             double* terms));

}  // namespace dspfast
