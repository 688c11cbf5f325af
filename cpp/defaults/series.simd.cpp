#include "defaults/series.hpp"

#include <algorithm>

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

// A complex double, or a vector of them.
template <class Real>
struct Pair {
  Real x, y;

  DSPFAST_INLINE static Pair read(SplitComplex from, std::size_t index) {
    if constexpr (std::is_same_v<Real, double>) {
      return {from.real[index], from.imaginary[index]};
    } else {
      return {Real::load_unaligned(from.real + index),
              Real::load_unaligned(from.imaginary + index)};
    }
  }

  DSPFAST_INLINE void write(SplitComplex to, std::size_t index) const {
    if constexpr (std::is_same_v<Real, double>) {
      to.real[index] = x;
      to.imaginary[index] = y;
    } else {
      x.store_unaligned(to.real + index);
      y.store_unaligned(to.imaginary + index);
    }
  }

  DSPFAST_INLINE Pair operator+(const Pair& other) const { return {x + other.x, y + other.y}; }
  DSPFAST_INLINE Pair operator-(const Pair& other) const { return {x - other.x, y - other.y}; }
  DSPFAST_INLINE Pair operator*(const Pair& other) const {
    return {x * other.x - y * other.y, x * other.y + y * other.x};
  }
};

// A Real holds kStep numbers.
template <class Real, std::size_t kStep>
void radix_four(std::size_t points, std::size_t stride, const double* cosines, const double* sines,
                SplitComplex from, SplitComplex to) {
  using Number = Pair<Real>;
  const std::size_t quarter = points / 4;
  for (std::size_t start = 0; start < quarter; start += stride) {
    const Number once{Real(cosines[2 * start]), Real(sines[2 * start])};
    const Number twice{Real(cosines[4 * start]), Real(sines[4 * start])};
    const Number thrice{Real(cosines[6 * start]), Real(sines[6 * start])};
    for (std::size_t i = 0; i < stride; i += kStep) {
      const Number a = Number::read(from, start + i);
      const Number b = Number::read(from, start + i + quarter);
      const Number c = Number::read(from, start + i + 2 * quarter);
      const Number d = Number::read(from, start + i + 3 * quarter);
      const Number turned{d.y - b.y, b.x - d.x};  // i (b - d)
      const std::size_t target = 4 * start + i;
      ((a + c) + (b + d)).write(to, target);
      (once * ((a - c) - turned)).write(to, target + stride);
      (twice * ((a + c) - (b + d))).write(to, target + 2 * stride);
      (thrice * ((a - c) + turned)).write(to, target + 3 * stride);
    }
  }
}

}  // namespace

void fourier_pass(std::size_t points, std::size_t stride, const double* cosines,
                  const double* sines, SplitComplex from, SplitComplex to) {
  if (stride == 1) return radix_four<double, 1>(points, 1, cosines, sines, from, to);
  if constexpr (kWidth > 4) {
    // A vector must not be longer than the stride.
    using Four = xsimd::make_sized_batch_t<double, std::min(kWidth, 4)>;
    if (stride == 4) return radix_four<Four, 4>(points, 4, cosines, sines, from, to);
  }
  if (4 * stride <= points)
    return radix_four<Vector, kWidth>(points, stride, cosines, sines, from, to);
  for (std::size_t i = 0; i < stride; i += kWidth) {
    const auto a = Pair<Vector>::read(from, i);
    const auto b = Pair<Vector>::read(from, i + stride);
    (a + b).write(to, i);
    (a - b).write(to, i + stride);
  }
}

void product_block(const double* a, const double* b, std::size_t terms, double* out) {
  // Two sums, since one would leave the processor waiting half the time.
  Pack even = 0.0;
  Pack odd = 0.0;
  std::size_t i = 0;
  for (; i + 1 < terms; i += 2) {
    even += a[i] * load(b - i);
    odd += a[i + 1] * load(b - i - 1);
  }
  if (i < terms) even += a[i] * load(b - i);
  store(even + odd, out);
}

void multiply_by_name(double stay, double low, double high, std::size_t units, std::size_t first,
                      std::size_t stop, double* terms) {
  for (std::size_t block = (stop + kLanes - 1) / kLanes; block-- > first / kLanes;) {
    double* here = terms + block * kLanes;
    Pack sum = stay * load(here) + low * load(here - units);
    if (high > 0) sum += high * load(here - units - 1);
    store(sum, here);
  }
}

}  // namespace dspfast::DSPFAST_ISA
