#include "numerics/add.hpp"

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

void add_to(const double* from, std::size_t size, double* to) {
  std::size_t i = 0;
  for (; i + kLanes <= size; i += kLanes) store(load(to + i) + load(from + i), to + i);
  for (; i < size; ++i) to[i] += from[i];
}

}  // namespace dspfast::DSPFAST_ISA
