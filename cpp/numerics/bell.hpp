// Bell polynomials, by recurrence. Both functions throw std::overflow_error if a value exceeds the
// range of a double.
#pragma once

#include <span>

namespace dspfast {

// B_0 .. B_n of x_1 .. x_n, from B_{m+1} = sum_j binom(m, j) B_{m-j} x_{j+1}.
void complete_bell(std::span<const double> x, double* out);

// The (n+1) x (n+1) table B[m, k], row by row, from
// B[m+1, k+1] = sum_j binom(m, j) B[m-j, k] x_{j+1}.
void partial_bell(std::span<const double> x, double* out);

}  // namespace dspfast
