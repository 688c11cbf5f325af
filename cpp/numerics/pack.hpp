// Pack: kLanes doubles in SIMD registers. For *.simd.cpp files only.
//
// Kernels are templates over a type Real, which is Pack, double or Wide. The functions here
// serve all three, so that a formula is written once.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <type_traits>
#include <xsimd/xsimd.hpp>

#include "numerics/lanes.hpp"

#ifdef __GNUC__
#define DSPFAST_INLINE [[gnu::always_inline]] inline
#define DSPFAST_INLINE_LAMBDA __attribute__((always_inline))
#else
#define DSPFAST_INLINE inline
#define DSPFAST_INLINE_LAMBDA
#endif

// For a long formula. In SSE2 a Pack fills half the registers, so it lives in memory anyway, and
// copies of the formula would gain little for the compiler's time.
#if defined(__SSE2__) && !defined(__AVX2__)
#define DSPFAST_INLINE_LONG [[gnu::noinline]] inline
#else
#define DSPFAST_INLINE_LONG DSPFAST_INLINE
#endif

namespace dspfast::DSPFAST_ISA {

using Vector = xsimd::batch<double>;
inline constexpr int kWidth = Vector::size;
inline constexpr int kVectors = kLanes / kWidth;

// Repeats its statements for each vector i of a Pack, which can then stay in registers. A loop
// would be unrolled too, but so late that kernels take far longer to compile.
// clang-format off
#define DSPFAST_AT_VECTOR(n, ...) \
  if constexpr ((n) < kVectors) { constexpr int i = (n) % kVectors; __VA_ARGS__; }
#define DSPFAST_EACH_VECTOR(...)                                        \
  DSPFAST_AT_VECTOR(0, __VA_ARGS__) DSPFAST_AT_VECTOR(1, __VA_ARGS__)   \
  DSPFAST_AT_VECTOR(2, __VA_ARGS__) DSPFAST_AT_VECTOR(3, __VA_ARGS__)   \
  DSPFAST_AT_VECTOR(4, __VA_ARGS__) DSPFAST_AT_VECTOR(5, __VA_ARGS__)   \
  DSPFAST_AT_VECTOR(6, __VA_ARGS__) DSPFAST_AT_VECTOR(7, __VA_ARGS__)   \
  static_assert(kVectors <= 8)
// clang-format on

struct Mask {
  Vector::batch_bool_type part[kVectors];
};

struct [[gnu::may_alias]] Pack {
  Vector part[kVectors];

  Pack() = default;
  DSPFAST_INLINE Pack(double value) { DSPFAST_EACH_VECTOR(part[i] = Vector(value)); }
  // Copies go vector by vector: the compiler's own would move half a register at a time.
  DSPFAST_INLINE Pack(const Pack& other) { DSPFAST_EACH_VECTOR(part[i] = other.part[i]); }
  DSPFAST_INLINE Pack& operator=(const Pack& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    DSPFAST_EACH_VECTOR(part[i] = other.part[i]);
    return *this;
  }
};

static_assert(sizeof(Pack) == sizeof(Lanes) && alignof(Pack) <= alignof(Lanes));

DSPFAST_INLINE Pack* packs(Lanes* lanes) { return reinterpret_cast<Pack*>(lanes); }
DSPFAST_INLINE const Pack* packs(const Lanes* lanes) {
  return reinterpret_cast<const Pack*>(lanes);
}
DSPFAST_INLINE const Pack& pack(const Lanes& lanes) { return *packs(&lanes); }

template <class Real>
inline constexpr bool kIsWide = std::is_same_v<Real, Wide>;

// The type of a constant that is to be combined with a Real at full precision.
template <class Real>
using Scalar = std::conditional_t<kIsWide<Real>, Wide, double>;

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Defines a function that evaluates `expression` for each vector i of its arguments.
#define DSPFAST_LANEWISE(Result, signature, expression) \
  DSPFAST_INLINE Result signature {                     \
    Result result;                                      \
    DSPFAST_EACH_VECTOR(result.part[i] = (expression)); \
    return result;                                      \
  }

DSPFAST_LANEWISE(Pack, operator-(const Pack & a), -a.part[i])
DSPFAST_LANEWISE(Pack, operator+(const Pack & a, const Pack & b), a.part[i] + b.part[i])
DSPFAST_LANEWISE(Pack, operator-(const Pack & a, const Pack & b), a.part[i] - b.part[i])
DSPFAST_LANEWISE(Pack, operator*(const Pack & a, const Pack & b), a.part[i] * b.part[i])
DSPFAST_LANEWISE(Pack, operator/(const Pack & a, const Pack & b), a.part[i] / b.part[i])
DSPFAST_LANEWISE(Mask, operator<(const Pack & a, const Pack & b), a.part[i] < b.part[i])
DSPFAST_LANEWISE(Mask, operator<=(const Pack & a, const Pack & b), a.part[i] <= b.part[i])
DSPFAST_LANEWISE(Mask, operator>(const Pack & a, const Pack & b), a.part[i] > b.part[i])
DSPFAST_LANEWISE(Mask, operator>=(const Pack & a, const Pack & b), a.part[i] >= b.part[i])
DSPFAST_LANEWISE(Mask, operator==(const Pack & a, const Pack & b), a.part[i] == b.part[i])
DSPFAST_LANEWISE(Mask, operator!(const Mask & a), ~a.part[i])
DSPFAST_LANEWISE(Mask, operator&&(const Mask & a, const Mask & b), a.part[i] & b.part[i])
DSPFAST_LANEWISE(Mask, operator||(const Mask & a, const Mask & b), a.part[i] | b.part[i])
DSPFAST_LANEWISE(Pack, select(const Mask& condition, const Pack& a, const Pack& b),
                 xsimd::select(condition.part[i], a.part[i], b.part[i]))
DSPFAST_LANEWISE(Pack, min(const Pack& a, const Pack& b), xsimd::min(a.part[i], b.part[i]))
DSPFAST_LANEWISE(Pack, max(const Pack& a, const Pack& b), xsimd::max(a.part[i], b.part[i]))
DSPFAST_LANEWISE(Pack, abs(const Pack& a), xsimd::abs(a.part[i]))
DSPFAST_LANEWISE(Pack, sqrt(const Pack& a), xsimd::sqrt(a.part[i]))

DSPFAST_INLINE Pack& operator+=(Pack& a, const Pack& b) { return a = a + b; }
DSPFAST_INLINE Pack& operator-=(Pack& a, const Pack& b) { return a = a - b; }
DSPFAST_INLINE Pack& operator*=(Pack& a, const Pack& b) { return a = a * b; }

DSPFAST_INLINE bool any(const Mask& mask) {
  auto merged = mask.part[0];
  DSPFAST_EACH_VECTOR(merged = merged | mask.part[i]);
  return xsimd::any(merged);
}

DSPFAST_INLINE bool all(const Mask& mask) { return !any(!mask); }

// Bit l is set when the condition holds in lane l.
DSPFAST_INLINE std::uint32_t bits(const Mask& mask) {
  std::uint32_t result = 0;
  DSPFAST_EACH_VECTOR(result |= static_cast<std::uint32_t>(mask.part[i].mask())
                                << static_cast<unsigned>(i * kWidth));
  return result;
}

DSPFAST_INLINE double largest(const Pack& a) {
  Vector merged = a.part[0];
  DSPFAST_EACH_VECTOR(merged = xsimd::max(merged, a.part[i]));
  return xsimd::reduce_max(merged);
}

DSPFAST_INLINE double total(const Pack& a) {
  Vector sum(0.0);
  DSPFAST_EACH_VECTOR(sum += a.part[i]);
  return xsimd::reduce_add(sum);
}

// kLanes consecutive doubles, at any alignment.
DSPFAST_LANEWISE(Pack, load(const double* source), Vector::load_unaligned(source + i * kWidth))

DSPFAST_INLINE void store(const Pack& a, double* target) {
  DSPFAST_EACH_VECTOR(a.part[i].store_unaligned(target + i * kWidth));
}

using std::abs, std::sqrt;

#define DSPFAST_FOR_ONE_NAME(Real)                                                         \
  DSPFAST_INLINE Real select(bool condition, Real a, Real b) { return condition ? a : b; } \
  DSPFAST_INLINE Real min(Real a, Real b) { return b < a ? b : a; }                        \
  DSPFAST_INLINE Real max(Real a, Real b) { return a < b ? b : a; }                        \
  DSPFAST_INLINE double largest(Real a) { return static_cast<double>(a); }

DSPFAST_FOR_ONE_NAME(double)
DSPFAST_FOR_ONE_NAME(Wide)

DSPFAST_INLINE bool any(bool condition) { return condition; }
DSPFAST_INLINE bool all(bool condition) { return condition; }

// max(a, 0) that keeps a NaN.
template <class Real>
DSPFAST_INLINE Real non_negative(const Real& a) {
  return select(a < 0.0, Real(0.0), a);
}

}  // namespace dspfast::DSPFAST_ISA
