// The 21-point Kronrod rule on [-1, 1] and its error estimates. *.simd.cpp files may include this.
#pragma once

#include <cstddef>

#include "runtime/isa.hpp"

namespace dspfast::kronrod {

inline constexpr int kSize = 21;

inline constexpr double kNodes[kSize] = {-0.9956571630258081,
                                         -0.9739065285171717,
                                         -0.9301574913557082,
                                         -0.8650633666889845,
                                         -0.7808177265864169,
                                         -0.6794095682990244,
                                         -0.5627571346686047,
                                         -0.4333953941292472,
                                         -0.2943928627014602,
                                         -0.14887433898163122,
                                         0.0,
                                         0.14887433898163122,
                                         0.2943928627014602,
                                         0.4333953941292472,
                                         0.5627571346686047,
                                         0.6794095682990244,
                                         0.7808177265864169,
                                         0.8650633666889845,
                                         0.9301574913557082,
                                         0.9739065285171717,
                                         0.9956571630258081};

// Exact up to degree 31.
inline constexpr double kWeights[kSize] = {
    0.011694638867371874, 0.032558162307964725, 0.054755896574351995, 0.07503967481091996,
    0.0931254545836976,   0.10938715880229764,  0.12349197626206584,  0.13470921731147334,
    0.14277593857706009,  0.14773910490133849,  0.1494455540029169,   0.14773910490133849,
    0.14277593857706009,  0.13470921731147334,  0.12349197626206584,  0.10938715880229764,
    0.0931254545836976,   0.07503967481091996,  0.054755896574351995, 0.032558162307964725,
    0.011694638867371874};

// The 10-point Gauss rule, which uses every other node. Exact up to degree 19.
inline constexpr double kGaussWeights[kSize] = {
    0.0, 0.06667134430868814, 0.0, 0.1494513491505806,  0.0, 0.21908636251598204,
    0.0, 0.26926671930999635, 0.0, 0.29552422471475287, 0.0, 0.29552422471475287,
    0.0, 0.26926671930999635, 0.0, 0.21908636251598204, 0.0, 0.1494513491505806,
    0.0, 0.06667134430868814, 0.0};

// The nodes leave 0.2% of a panel unseen at each end, and halving a panel some thirty times around
// a step is likely to hide it there once. The guarded rule therefore also looks at -kGuard and
// kGuard. They lie just inside, so that a step at the very end of a panel costs nothing.
inline constexpr double kGuard = 1 - 0x1p-44;
inline constexpr int kGuardedSize = kSize + 2;

// The value at kGuard of the polynomial through the nodes.
inline constexpr double kReach[kSize] = {
    0.0031595774556852914, -0.00931802291720455,  0.015295591421026367, -0.021511743521189394,
    0.02819532221412327,   -0.035218834382507495, 0.04260645263219677,  -0.050613927396461866,
    0.05947261579831796,   -0.06935636207241194,  0.08057700589342673,  -0.09361924834315934,
    0.1090988530958713,    -0.12804302975509904,  0.15228044437826713,  -0.18449348950469702,
    0.22908207321580903,   -0.2973304121388649,   0.4227067575191718,   -0.7048853687899027,
    1.4519157451976026};

// The nodes of the guarded rule: those of the plain one, then -kGuard and kGuard.
[[gnu::always_inline]] constexpr double node(int j) {
  if (j < kSize) return kNodes[j];
  return j == kSize ? -kGuard : kGuard;
}

// An integral over [-1, 1], and four sums that vanish for polynomials of degree up to 18.
template <class Real>
struct Sums {
  Real value;
  Real even;         // Kronrod less Gauss for f(x)
  Real odd;          // and for x f(x)
  Real left, right;  // by how much the polynomial through the nodes misses the guards
};

// `f(j)` is the integrand at node(j), and is called once for each j.
template <bool kGuarded, class Real, class Values>
[[gnu::always_inline]] inline Sums<Real> sums(Values f) {
  constexpr int kMiddle = kSize / 2;
  const Real middle = f(kMiddle);
  Real value = middle * kWeights[kMiddle];
  Real even = value;
  Real odd = 0.0;
  Real reach_even = middle * kReach[kMiddle];
  Real reach_odd = 0.0;
#pragma GCC unroll 10
  for (int j = kMiddle + 1; j < kSize; ++j) {
    const int mirror = kSize - 1 - j;
    const Real above = f(j);
    const Real below = f(mirror);
    const Real sum = above + below;
    const Real difference = above - below;
    value += sum * kWeights[j];
    even += sum * (kWeights[j] - kGaussWeights[j]);
    odd += difference * ((kWeights[j] - kGaussWeights[j]) * kNodes[j]);
    reach_even += sum * ((kReach[j] + kReach[mirror]) / 2);
    reach_odd += difference * ((kReach[j] - kReach[mirror]) / 2);
  }
  if constexpr (kGuarded) {
    return {value, even, odd, reach_even - reach_odd - f(kSize),
            reach_even + reach_odd - f(kSize + 1)};
  }
  return {value, even, 0.0, 0.0, 0.0};
}

// The error estimate of the guarded rule. Kronrod less Gauss alone passes through zero as a kink
// moves across the panel. With these factors the estimate covers the true error wherever a step, a
// kink or a square-root cusp lies.
template <class Real, class Abs>
[[gnu::always_inline]] inline Real guarded_error(const Sums<Real>& sums, Abs abs) {
  return 5.0 * (abs(sums.even) + abs(sums.odd)) + 0.25 * (abs(sums.left) + abs(sums.right));
}

}  // namespace dspfast::kronrod

namespace dspfast {

DSPFAST_DECLARE_KERNEL(
    // The integrals over a panel, and their error estimates, from values[node * components + k].
    void apply_kronrod_rule(bool guarded, double half_width, std::size_t components,
                            const double* values, double* value, double* error);

    // `panels` has the values and then the errors of each. Writes their sums, and then those of the
    // magnitudes of the values. Returns whether all are finite, with errors of at most `relative`
    // times that magnitude or at most `absolute`.
    bool add_panels(const double* panels, std::size_t count, std::size_t components,
                    double relative, double absolute, double* sums));

}  // namespace dspfast
