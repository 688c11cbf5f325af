// Chebyshev interpolation on a panel of time, and the integrals of its basis against a weight.
#pragma once

#include <cstddef>

#include "numerics/lanes.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

// The nodes of the lower degree are every second node of the higher.
inline constexpr int kLowDegree = 8;
inline constexpr int kHighDegree = 16;
inline constexpr int kPanelNodes = kHighDegree + 1;

struct ChebyshevRule {
  double node[kPanelNodes];  // the extrema of T_16, rising from 0 to 1
  // Row k turns values at the nodes into the coefficient of T_k, for each of the two degrees.
  double low[kPanelNodes][kPanelNodes], high[kPanelNodes][kPanelNodes];
  Lanes gauss_node, gauss_weight;  // Gauss-Legendre on (0, 1), one node a lane
};

const ChebyshevRule& chebyshev_rule();

// The weight (level + slope s) exp(-rate s) at time `start` + s, for s up to `length`.
struct Stretch {
  double start, length, level, slope, rate;
};

// The Gauss rule is exact to rounding while |rate| length stays below this.
inline constexpr double kLargestStretchDecay = 2;

// Coefficients 0 .. degree of the interpolant of `values` minus their last one. Taking that off
// first gives a constant no rounding errors.
DSPFAST_DECLARE_KERNEL(void chebyshev_expand(const ChebyshevRule& rule, int degree,
                                             const Lanes* values, Lanes* coefficients));

// moments[k] = the integral of T_k, mapped to the panel, against all `count` stretches.
DSPFAST_DECLARE_KERNEL(void chebyshev_moments(const ChebyshevRule& rule, double start,
                                              double length, const Stretch* stretches,
                                              std::size_t count, double* moments));

// Adds to sums[row] the integral of `level` + `sign` times the series, against each of `rows`
// weights. A weight is given by its kPanelNodes moments.
DSPFAST_DECLARE_KERNEL(void chebyshev_integrate(const Lanes& level, double sign, int degree,
                                                const Lanes* coefficients, const Lanes* moments,
                                                int rows, Lanes* sums));

}  // namespace dspfast
