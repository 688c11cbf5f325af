// Exponentials and logarithms for Pack, double and Wide. For *.simd.cpp files only.
//
// The models need remainders such as (exp(-a) - 1 + a) / a^2, which lose every digit when formed
// from exp itself. They fall out of the same polynomial as the function, so both come from one
// call.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

using std::atan, std::exp, std::log, std::log1p, std::tgamma;

// Splits of log 2 whose first part has trailing zeros: its product with an exponent is exact.
inline constexpr double kLog2High = 0x1.62e42fee00000p-1;
inline constexpr double kLog2Low = 0x1.a39ef35793c76p-33;

// coefficient(0) + coefficient(1) x + ... for an even number of terms. The even and the odd ones
// form two chains of multiply-adds, since one would leave the processor waiting half the time.
template <int kTerms, class Real, class Coefficient>
DSPFAST_INLINE Real polynomial(const Real& x, Coefficient /*coefficient*/) {
  static_assert(kTerms % 2 == 0);
  constexpr auto kTable = [] {
    struct {
      double of[kTerms];
    } table{};
    for (int k = 0; k < kTerms; ++k) table.of[k] = Coefficient{}(k);
    return table;
  }();
  const Real square = x * x;
  Real even = kTable.of[kTerms - 2];
  Real odd = kTable.of[kTerms - 1];
#pragma GCC unroll 16
  for (int k = kTerms - 4; k >= 0; k -= 2) {
    even = even * square + kTable.of[k];
    odd = odd * square + kTable.of[k + 1];
  }
  return even + odd * x;
}

// (exp(r) - 1 - r) / r^2 by the first kTerms terms of its Taylor series.
template <int kTerms, class Real>
DSPFAST_INLINE Real exp_remainder(const Real& r) {
  return polynomial<kTerms>(r, [](int k) {
    double factorial = 1;
    for (int j = 2; j <= k + 2; ++j) factorial *= j;
    return 1 / factorial;
  });
}

// (atanh(s) - s) / s^3 by the first kTerms terms of its Taylor series.
template <int kTerms, class Real>
DSPFAST_INLINE Real atanh_remainder(const Real& s) {
  return polynomial<kTerms>(s * s, [](int k) { return 1.0 / (2 * k + 3); });
}

// exp(x) = scale * (1 + r + r^2 * remainder), with scale a power of two and |r| <= log(2) / 2.
struct ReducedExp {
  Pack scale, r, remainder;
};

// For |x| <= 708.
DSPFAST_INLINE ReducedExp reduce_exp(const Pack& x) {
  // Adding this rounds to an integer and leaves it, biased, in the low bits of the mantissa.
  constexpr double kRounder = 0x1.8p52 + 1023;
  const Pack rounded = x * std::numbers::log2e + kRounder;
  const Pack exponent = rounded - kRounder;
  const Pack r = (x - exponent * kLog2High) - exponent * kLog2Low;
  Pack scale;
  DSPFAST_EACH_VECTOR(scale.part[i] = xsimd::bitwise_cast<double>(
                          xsimd::bitwise_cast<std::uint64_t>(rounded.part[i]) << 52));
  return {scale, r, exp_remainder<12>(r)};
}

// Beyond +-708 this gives infinity or 0. No accuracy is owed below 1e-280.
DSPFAST_INLINE_LONG Pack exp(const Pack& x) {
  const auto [scale, r, remainder] = reduce_exp(x);
  const Pack value = scale + scale * (r + r * r * remainder);
  return select(x < -708.0, 0.0, select(x > 708.0, kInfinity, value));
}

// For one name, the series of a remainder takes over below this. Its coefficients are doubles, so
// a Wide does better with the closed form for as long as it can.
template <class Real>
inline constexpr double kSeriesBelow = kIsWide<Real> ? 1e-4 : 0.5;

// exp(-a) and its remainders, each to full relative accuracy.
template <class Real>
struct Decay {
  Real left;  // exp(-a)
  Real lost;  // 1 - exp(-a)
  Real phi1;  // (1 - exp(-a)) / a,        1 at a = 0
  Real phi2;  // (exp(-a) - 1 + a) / a^2,  1/2 at a = 0
};

// For a >= 0.
DSPFAST_INLINE_LONG Decay<Pack> decay(const Pack& a) {
  const Mask vanishes = a > 708.0;
  const auto [scale, r, remainder] = reduce_exp(-select(vanishes, 708.0, a));
  const Pack ratio = 1.0 + r * remainder;
  const Pack change = scale * r * ratio;
  const Pack lost = (1.0 - scale) - change;
  const Mask unreduced = scale == 1.0;
  const Pack inverse = 1.0 / a;
  const Pack phi1 = select(unreduced, ratio, lost * inverse);
  return {select(vanishes, 0.0, scale + change), lost, phi1,
          select(unreduced, remainder, (1.0 - phi1) * inverse)};
}

template <class Real>
Decay<Real> decay(const Real& a) {
  if (a < kSeriesBelow<Real>) {
    const Real phi2 = exp_remainder<(kIsWide<Real> ? 6 : 16)>(-a);
    const Real phi1 = 1 - a * phi2;
    return {1 - a * phi1, a * phi1, phi1, phi2};
  }
  const Real left = exp(-a);
  const Real phi1 = (1 - left) / a;
  return {left, 1 - left, phi1, (1 - phi1) / a};
}

// (log1p(u) - u + u^2 / 2) / u^3 for -1/2 <= u <= 1, through log1p(u) = 2 atanh(u / (2 + u)).
template <class Real>
DSPFAST_INLINE_LONG Real log1p_third_remainder(const Real& u) {
  constexpr int kTerms = kIsWide<Real> ? 20 : 16;  // they shrink by 1/9 or more
  const Real r = 1.0 / (2.0 + u);
  return r * (0.5 + 2.0 * r * r * atanh_remainder<kTerms>(u * r));
}

// log1p(u) and its distances from the bounds u / (1 + u) <= log1p(u) <= u. Both are 1/2 at u = 0.
template <class Real>
struct Log1p {
  Real value;
  Real below;  // (u - log1p(u)) / u^2
  Real above;  // (log1p(u) - u / (1 + u)) / u^2
};

// The power of two at or below x >= 1.
struct Binade {
  Pack power, exponent;
};

DSPFAST_INLINE Binade binade(const Pack& x) {
  Binade result;
  const auto biased = [&](int v) DSPFAST_INLINE_LAMBDA {
    return xsimd::bitwise_cast<std::uint64_t>(x.part[v]) >> 52;
  };
  DSPFAST_EACH_VECTOR(result.power.part[i] = xsimd::bitwise_cast<double>(biased(i) << 52));
  DSPFAST_EACH_VECTOR(result.exponent.part[i] =
                          xsimd::bitwise_cast<double>(biased(i)) | Vector(0x1p52));
  result.exponent -= 0x1p52 + 1023;
  return result;
}

// For finite u >= 0.
DSPFAST_INLINE_LONG Log1p<Pack> log1p_parts(const Pack& u) {
  // 1 + u = power * f, with f between sqrt(1/2) and sqrt(2).
  const auto [power, exponent] = binade((1.0 + u) * std::numbers::sqrt2);
  const Pack r = 1.0 / (u + (1.0 + power));
  const Pack s = (u + (1.0 - power)) * r;
  const Pack twice_remainder = 2.0 * atanh_remainder<10>(s);
  const Pack value = exponent * std::numbers::ln2 + s * (2.0 + s * s * twice_remainder);

  const Mask unreduced = power == 1.0;
  const Pack inverse = 1.0 / u;
  const Pack ratio = value * inverse;
  const Pack shrunk = 1.0 / (1.0 + u);
  const Pack below = select(unreduced, r - s * r * r * twice_remainder, (1.0 - ratio) * inverse);
  return {value, below, select(unreduced, shrunk - below, (ratio - shrunk) * inverse)};
}

template <class Real>
Log1p<Real> log1p_parts(const Real& u) {
  if (u < kSeriesBelow<Real>) {
    const Real below = 0.5 - u * log1p_third_remainder(u);
    return {u - u * u * below, below, 1 / (1 + u) - below};
  }
  const Real value = log1p(u);
  return {value, (1 - value / u) / u, (value / u - 1 / (1 + u)) / u};
}

// xsimd's logarithm is wrong for a subnormal, so those are scaled up first.
inline Pack log(const Pack& x) {
  const Mask tiny = x < 0x1p-1000;
  Pack result = select(tiny, x * 0x1p100, x);
  for (Vector& part : result.part) part = xsimd::log(part);
  return result - select(tiny, 100 * std::numbers::ln2, 0.0);
}

inline Pack atan(Pack x) {
  for (Vector& part : x.part) part = xsimd::atan(part);
  return x;
}

inline Pack tgamma(Pack x) {
  for (Vector& part : x.part) part = xsimd::tgamma(part);
  return x;
}

// Only CIR's poles need this, and no more digits than a double's.
inline Wide atan(const Wide& x) { return std::atan(static_cast<double>(x)); }

template <class Real>
Real integer_power(Real base, int exponent) {
  Real result = 1.0;
  for (; exponent > 0; exponent /= 2, base *= base) {
    if (exponent % 2 != 0) result *= base;
  }
  return result;
}

// The number of steps in which ratio^steps falls below `tolerance`, for 0 <= ratio < 1.
inline int terms_to_reach(double tolerance, double ratio) {
  return ratio > 0 ? static_cast<int>(std::ceil(std::log(tolerance) / std::log(ratio))) : 0;
}

}  // namespace dspfast::DSPFAST_ISA
