// Arithmetic on power series whose coefficients are probabilities or rates. No term is negative,
// so nothing cancels.
#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

namespace dspfast {

// The product of two series. The zeros of `sparse` cost nothing.
std::vector<double> product(std::span<const double> dense, std::span<const double> sparse);

// The first `size` coefficients of sum_k outer[k] inner(z)^k, where `inner` sums to 1. Terms that
// would add less than `negligible` to a coefficient are left out.
std::vector<double> composition(std::span<const double> outer, std::span<const double> inner,
                                std::size_t size, double negligible);

// The law of a sum of jumps of size j, which come in Poisson numbers of mean rates[j]. That is
// exp(sum_j rates[j] (z^j - 1)), up to the term after which less than `mass_left` remains, and with
// at most `size` terms.
std::vector<double> compound_poisson(std::span<const double> rates, std::size_t size,
                                     double mass_left);

// For each i, sum_{k < terms[i]} coefficients[k] (1 + offsets[i])^k, or a few terms more.
std::vector<std::complex<double>> evaluate_near_one(std::span<const double> coefficients,
                                                    std::span<const std::complex<double>> offsets,
                                                    std::span<const double> terms, int threads);

// A Fourier transform leaves noise of either sign where a probability is zero or tiny. Zeroing the
// negative entries would add mass, so each entry within the noise is carried to the next instead.
void sweep_noise(std::span<double> pmf);

}  // namespace dspfast
