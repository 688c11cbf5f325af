// The jumps of the loss that the names' own hazards cause, when every event counts.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "portfolio/bursts.hpp"

namespace dspfast {

struct OwnJumps {
  std::vector<double> rates;  // the mean number of jumps of each size
  double beyond = 0;          // that of the jumps left out, as negligible or as too large
};

// An event of name i costs units[i] lattice points: the whole number below or the one above, with
// the chances that keep its mean. None is below 1.
//
// The same bits for any number of threads. It stops early once `beyond` exceeds `most_beyond`.
OwnJumps own_jumps(const BurstSource& source, std::span<const double> units,
                   std::size_t most_points, int threads);

// For each name i, sum_j j weight[j] rate_i[j] over its jumps. The last weight also serves for all
// larger jumps.
std::vector<double> weigh_own_jumps(const BurstSource& source, std::span<const double> units,
                                    std::size_t most_points, std::span<const double> weight,
                                    int threads);

}  // namespace dspfast
