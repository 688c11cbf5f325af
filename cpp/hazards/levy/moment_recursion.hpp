// The recursion of Theorem 1.2, with <f> the integral of f over time and jump size:
//
//     m_0 = exp <exp(-sigma) - 1 + sigma>
//     m_{r+1} = m_r <(exp(-sigma) - 1) sigma>
//               + sum_{k=1..r} binom(r, k) m_{r-k} <exp(-sigma) sigma^(k+1)>
#pragma once

#include <cstddef>
#include <vector>

namespace dspfast {

// The integrals of the compensated JumpFunctions.
struct CompensatedIntegrals {
  std::vector<double> value, error;
  double tilt = 1;
  double rtol = 0;
};

// Writes one moment fewer than there are integrals. Throws if one exceeds the range of a double,
// or if the recursion magnifies the integrals' errors too much. `name` and `T` are for messages.
void run_moment_recursion(const CompensatedIntegrals& integrals, std::size_t name, double T,
                          double* moments);

}  // namespace dspfast
