// Integrals of e(r) = (1 - exp(-speed r)) / speed, the hazard that a unit rise of a mean-reverting
// intensity adds over the next r years. They give the variances of the CIR and OU hazards.
// For *.simd.cpp files only.
#pragma once

#include "numerics/elementary.hpp"

namespace dspfast::DSPFAST_ISA {

// Integrals of e(h - s)^2 over 0 < s < h, with three weights.
template <class Real>
struct SquaredResponse {
  Real plain;    // 1
  Real fading;   // exp(-speed s)
  Real growing;  // e(s)
};

template <class Real>
SquaredResponse<Real> squared_response(const Real& speed, const Real& h) {
  const Real a = speed * h;
  const Real cube = h * h * h;
  if (a > 1) {
    const Real left = exp(-a);
    const Real fading = 1 - 2 * a * left - left * left;
    const Real whole = a - 2 * (1 - left) + (1 - left * left) / 2;
    const Real scale = 1 / (speed * speed * speed);
    return {scale * whole, scale * fading, scale * (whole - fading) / speed};
  }
  // The closed forms cancel to third and fourth order in a, so their Taylor series take over.
  double fading = 0;
  double growing = 0;
  double term = 1.0 / 6;
  double power = 8;  // 2^j
  for (int j = 3; j < 30; ++j, power *= 2) {
    fading += term * (power - 2 * j);
    growing += term * (power - 2 * j) / (j + 1);
    term *= -static_cast<double>(a) / (j + 1);
  }
  return {cube * (fading + a * growing), cube * fading, cube * h * growing};
}

}  // namespace dspfast::DSPFAST_ISA
