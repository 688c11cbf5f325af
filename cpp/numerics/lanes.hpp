// The two number formats that cross between portable code and SIMD kernels.
#pragma once

#include "numerics/wide.hpp"

namespace dspfast {

// Names are processed this many at a time: four AVX2 vectors, enough to hide the latency of a
// chain of multiply-adds.
inline constexpr int kLanes = 16;
static_assert(kLanes <= 32, "a set of lanes is a std::uint32_t");

// One number for each name of a block.
struct alignas(64) Lanes {
  double lane[kLanes];

  double& operator[](int index) { return lane[index]; }
  const double& operator[](int index) const { return lane[index]; }
};

}  // namespace dspfast
