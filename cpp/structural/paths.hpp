#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "numerics/column.hpp"
#include "structural/process.hpp"

namespace dspfast::structural {

struct PathRequest {
  Processes processes;
  Column distance;                // at time 0, when the value is 1
  std::span<const double> times;  // increasing
  std::size_t paths = 0;
  std::uint64_t seed = 0;
};

// Indexed by name, path and time, except the barrier, which has no time. The value, its running
// minimum and the barrier are logarithms.
struct PathArrays {
  std::span<double> value, minimum, distance, barrier;
};

// The minimum is that of the whole path, not of its values at `times`.
void simulate(const PathRequest& request, const PathArrays& out, int threads);

}  // namespace dspfast::structural
