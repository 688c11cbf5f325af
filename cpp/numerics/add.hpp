#pragma once

#include <cstddef>

#include "numerics/lanes.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

// to[i] += from[i], for arrays that do not overlap.
DSPFAST_DECLARE_KERNEL(void add_to(const double* from, std::size_t size, double* to));

inline void add_lanes(const Lanes* from, std::size_t count, Lanes* to) {
  DSPFAST_KERNEL(add_to)
  (reinterpret_cast<const double*>(from), count * kLanes, reinterpret_cast<double*>(to));
}

}  // namespace dspfast
