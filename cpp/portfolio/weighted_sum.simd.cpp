#include "portfolio/weighted_sum.hpp"

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

void weighted_sum(const double* weights, const double* const* rows, std::size_t count,
                  std::size_t size, double* out) {
  // Eight running sums hide the latency of a multiply-add and leave half the registers free.
  constexpr int kPacks = kVectors <= 4 ? 2 : 1;
  for (std::size_t i = 0; i < size; i += std::size_t{kPacks} * kLanes) {
    Pack first = 0.0;
    Pack second = 0.0;
    for (std::size_t j = 0; j < count; ++j) {
      const Pack weight = weights[j];
      first += weight * load(rows[j] + i);
      if constexpr (kPacks == 2) second += weight * load(rows[j] + i + kLanes);
    }
    store(first, out + i);
    if constexpr (kPacks == 2) store(second, out + i + kLanes);
  }
}

}  // namespace dspfast::DSPFAST_ISA
