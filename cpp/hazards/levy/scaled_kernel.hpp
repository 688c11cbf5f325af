// The inner loops for jumps that are a scale times z, and for thinning. A lane is a name.
#pragma once

#include <cstddef>

#include "hazards/levy/jump_kernel.hpp"

namespace dspfast {

// The densities C exp(-M z) z^(-1-Y).
struct TemperedLanes {
  Lanes C, M, Y;
};

DSPFAST_DECLARE_KERNEL(
    // Adds the integrals over z for the jumps scales[i] * z to the row at out + i * stride, in
    // closed form. `work` has room for one row. A lane beyond the range of the formula gets a NaN.
    void add_tempered(const TemperedLanes& jumps, const Lanes* scales, std::size_t count,
                      const JumpFunctions& functions, Lanes* out, std::size_t stride, Lanes* work);

    // weight * ou_response(speed, time) for each of the times.
    void ou_scales(const Lanes& speed, const Lanes& weight, const double* times, std::size_t count,
                   Lanes* scales);

    // The Poisson `functions` of share * sigma, from those of sigma up to the order `highest` and
    // their tail. What lies beyond that order is left out. Overwrites `from`, and `work` of as many
    // entries.
    void thin(const Lanes& share, int highest, Lanes* from, Lanes* work,
              const JumpFunctions& functions, Lanes* out));

}  // namespace dspfast
