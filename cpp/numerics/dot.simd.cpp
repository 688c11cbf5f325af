#include "numerics/dot.hpp"

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

double dot(const double* a, const double* b, std::size_t size) {
  Pack sums = 0.0;
  std::size_t i = 0;
  for (; i + kLanes <= size; i += kLanes) sums += load(a + i) * load(b + i);
  double sum = total(sums);
  for (; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace dspfast::DSPFAST_ISA
