// The inner loops for jumps that are a scale times z, and for thinning. A lane is a name.
#pragma once

#include <cstddef>
#include <cstdint>

#include "hazards/levy/jump_kernel.hpp"

namespace dspfast {

// The densities C exp(-M z) z^(-1-Y).
struct TemperedLanes {
  Lanes C{}, M{}, Y{};
  Lanes level{};  // C Gamma(1 - Y) M^Y, once set_level has run
};

DSPFAST_DECLARE_KERNEL(
    // A lane beyond the range of the closed form gets a NaN.
    void set_level(TemperedLanes& jumps);

    // The integrals over z for the jumps scales[i] * z, in closed form, as the row at out + i *
    // stride. It needs the level. A lane beyond the range of the formula gets a NaN.
    void tempered_rows(const TemperedLanes& jumps, const Lanes* scales, std::size_t count,
                       const JumpFunctions& functions, Lanes* out, std::size_t stride);

    // A bit for each lane in which all `width` values are finite, and the errors that follow them
    // are at most rtol * value + floor.
    std::uint32_t lanes_within(const Lanes* rows, std::size_t width, double rtol, double floor);

    // weight * ou_response(speed, time) for each of the times.
    void ou_scales(const Lanes& speed, const Lanes& weight, const double* times, std::size_t count,
                   Lanes* scales);

    // The Poisson `functions` of share * sigma, from those of sigma up to the order `highest` and
    // their tail. What lies beyond that order is left out. Overwrites `from`, and `work` of as many
    // entries.
    void thin(const Lanes& share, int highest, Lanes* from, Lanes* work,
              const JumpFunctions& functions, Lanes* out));

}  // namespace dspfast
