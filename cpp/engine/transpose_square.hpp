// For *.simd.cpp files only.
#pragma once

#include <cstddef>

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

// rows[lane][offset + k] = entries[k][lane] for kWidth entries and lanes. Callers let their last
// square overlap the one before it, rather than run past the end of a row.
DSPFAST_INLINE void store_square(const Vector* entries, double* const* rows, std::size_t offset) {
  Vector square[kWidth];
  for (int k = 0; k < kWidth; ++k) square[k] = entries[k];
  xsimd::transpose(square, square + kWidth);
  for (int lane = 0; lane < kWidth; ++lane) square[lane].store_unaligned(rows[lane] + offset);
}

}  // namespace dspfast::DSPFAST_ISA
