#pragma once

namespace dspfast {

// What entry k of a table holds, N being the number of events in (t, T].
enum class Quantity {
  survival,             // P(N <= k)
  default_probability,  // P(N > k)
  density,              // the derivative of P(N > k) in T
  pmf,                  // P(N = k)
  logpmf,               // log P(N = k)
  cumulants,            // k! c_k
  moments,              // the mean of N for k = 0, its variance for k = 1
};

// A probability below this may have been touched by underflow. No accuracy is owed there, except
// to its logarithm.
inline constexpr double kSmallestTrusted = 1e-285;

// A relative error in the coefficients reaches the probabilities multiplied by |c_0|. Up to this
// size, doubles keep twelve digits with a margin of ten.
inline constexpr double kLargestPlainHazard = 32;

}  // namespace dspfast
