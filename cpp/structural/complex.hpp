// Complex functions that the standard library lacks, or makes slow by guarding the ends of the
// floating-point range. Every modulus here must lie between 1e-150 and 1e150.
#pragma once

#include <cmath>
#include <complex>
#include <span>

#include "structural/complex_arrays.hpp"

namespace dspfast::structural {

using Complex = std::complex<double>;

inline Complex inverse(Complex z) { return std::conj(z) * (1 / std::norm(z)); }

inline Complex logarithm(Complex z) {
  return {0.5 * std::log(std::norm(z)), std::atan2(z.imag(), z.real())};
}

inline Complex log1p(Complex z) {
  if (std::norm(z) > 0.25) return logarithm(1.0 + z);
  return {0.5 * std::log1p(2 * z.real() + std::norm(z)), std::atan2(z.imag(), 1 + z.real())};
}

// 0 for a very negative real part, whatever the imaginary part is.
inline Complex exponential(Complex z) {
  if (z.real() < -700) return 0;
  const double modulus = std::exp(z.real());
  return {modulus * std::cos(z.imag()), modulus * std::sin(z.imag())};
}

inline Complex expm1(Complex z) {
  const double growth = std::expm1(z.real());
  const double sine = std::sin(z.imag() / 2);
  const double cosine = std::cos(z.imag() / 2);
  return {growth - 2 * (growth + 1) * sine * sine, 2 * (growth + 1) * sine * cosine};
}

inline void take_logarithms(std::span<Complex> values) {
  DSPFAST_KERNEL(complex_logarithms)(reinterpret_cast<double*>(values.data()), values.size());
}

inline void take_exponentials(std::span<Complex> values) {
  DSPFAST_KERNEL(complex_exponentials)(reinterpret_cast<double*>(values.data()), values.size());
}

// Between |z| and sqrt(2) |z|.
inline double size_of(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

}  // namespace dspfast::structural
