#include "hazards/levy/roughness_kernel.hpp"

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

std::size_t smooth_run(const double* values, std::size_t count, double tolerance, double floor) {
  std::size_t run = 0;
  for (; run + kLanes + kDifferenceOrder <= count; run += kLanes) {
    const auto v = [&](int j) DSPFAST_INLINE_LAMBDA { return load(values + run + j); };
    if (!all(abs(eighth_difference(v)) <= abs(v(4)) * tolerance + floor)) break;
  }
  return run;
}

}  // namespace dspfast::DSPFAST_ISA
