#include "engine/transpose.hpp"

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

void transpose(const Lanes* table, int entries, int lanes, double* const* rows,
               std::size_t offset) {
  int lane = 0;
  for (; entries >= kWidth && lane + kWidth <= lanes; lane += kWidth) {
    for (int next = 0; next < entries; next += kWidth) {
      // The last square overlaps the one before it, rather than running past the end.
      const int k = next + kWidth <= entries ? next : entries - kWidth;
      Vector square[kWidth];
      for (int i = 0; i < kWidth; ++i) square[i] = Vector::load_aligned(&table[k + i][lane]);
      xsimd::transpose(square, square + kWidth);
      for (int i = 0; i < kWidth; ++i) square[i].store_unaligned(rows[lane + i] + offset + k);
    }
  }
  for (; lane < lanes; ++lane) {
    for (int k = 0; k < entries; ++k) rows[lane][offset + k] = table[k][lane];
  }
}

}  // namespace dspfast::DSPFAST_ISA
