#include "engine/transpose.hpp"

#include "engine/transpose_square.hpp"

namespace dspfast::DSPFAST_ISA {

void transpose(const Lanes* table, int entries, int lanes, double* const* rows,
               std::size_t offset) {
  int lane = 0;
  for (; entries >= kWidth && lane + kWidth <= lanes; lane += kWidth) {
    for (int next = 0; next < entries; next += kWidth) {
      const int k = next + kWidth <= entries ? next : entries - kWidth;
      Vector square[kWidth];
      for (int i = 0; i < kWidth; ++i) square[i] = Vector::load_aligned(&table[k + i][lane]);
      store_square(square, rows + lane, offset + k);
    }
  }
  for (; lane < lanes; ++lane) {
    for (int k = 0; k < entries; ++k) rows[lane][offset + k] = table[k][lane];
  }
}

}  // namespace dspfast::DSPFAST_ISA
