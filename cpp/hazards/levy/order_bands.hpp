// Thousands of orders from a few dozen integrals.
//
// c_k = <exp(-sigma) sigma^k / k!> is defined for every real k, and its logarithm is smooth in
// log k. So each octave of orders is integrated at the Chebyshev points alone, on panels of its
// own, and the rest is interpolated. The last Chebyshev coefficients give the error, and a band
// that misses the tolerance is halved. The cost then hardly grows with the order.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "hazards/levy/jump_kernel.hpp"

namespace dspfast {

// Up to here the recurrence over all orders is quicker.
inline constexpr int kHighestUnbandedOrder = 96;

// Interpolating a logarithm as large as 600 leaves no room for a finer tolerance.
inline constexpr double kFinestBandedTolerance = 1e-10;

// The share of the tolerance for a band's integrals, whose errors the interpolation magnifies.
inline constexpr double kBandShare = 0.25;

// Values, then as many error estimates. Valid until the next call.
using Integrals = std::function<std::span<const double>(const JumpFunctions&)>;

// The row that integrals(functions) would give, for Poisson functions without a tilt.
std::vector<double> integrate_by_bands(const JumpFunctions& functions, double rtol,
                                       const Integrals& integrals);

}  // namespace dspfast
