#include "defaults/fourier.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#include "defaults/errors.hpp"
#include "defaults/series.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast::defaults {
namespace {

constexpr std::size_t kSmallestCircle = 16;
// A transform holds about 50 bytes a point, which makes 3 GB.
constexpr std::size_t kLargestCircle = std::size_t{1} << 26U;
// From this size on, one pass takes long enough to be worth a look for Ctrl-C.
constexpr std::size_t kSlowCircle = std::size_t{1} << 18U;

}  // namespace

Circle::Circle(std::size_t size) : cosines_(size), sines_(size) {
  const std::size_t quarter = size / 4;
  for (std::size_t k = 0; k <= quarter / 2; ++k) {
    const double angle = 2 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(size);
    const double cosine = std::cos(angle);
    const double sine = std::sin(angle);
    cosines_[k] = cosine;
    sines_[k] = -sine;
    cosines_[quarter - k] = sine;
    sines_[quarter - k] = -cosine;
  }
  for (std::size_t k = quarter; k < size; ++k) {
    cosines_[k] = sines_[k - quarter];
    sines_[k] = -cosines_[k - quarter];
  }
}

// The complex transform of size / 2 points, in place.
void Circle::transform(double* real, double* imaginary, double* spare_real,
                       double* spare_imaginary) const {
  const std::size_t points = size() / 2;
  SplitComplex from{real, imaginary};
  SplitComplex to{spare_real, spare_imaginary};
  for (std::size_t stride = 1; stride < points; stride *= 4) {
    if (size() >= kSlowCircle) checkpoint();
    DSPFAST_KERNEL(fourier_pass)(points, stride, cosines_.data(), sines_.data(), from, to);
    std::swap(from, to);
  }
  if (from.real == real) return;
  std::copy_n(from.real, points, real);
  std::copy_n(from.imaginary, points, imaginary);
}

// The even and the odd terms go through one complex transform, and are then told apart by symmetry.
void Circle::forward(std::span<double> series, std::vector<Complex>& values) const {
  const std::size_t half = size() / 2;
  values.resize(half + 1);
  auto* spare = reinterpret_cast<double*>(values.data());
  double* real = series.data();
  double* imaginary = real + half;
  for (std::size_t j = 0; j < half; ++j) {
    spare[j] = series[2 * j + 1];
    real[j] = series[2 * j];
  }
  std::copy_n(spare, half, imaginary);
  transform(real, imaginary, spare, spare + half);

  values[0] = real[0] + imaginary[0];
  values[half] = real[0] - imaginary[0];
  for (std::size_t k = 1; k <= half / 2; ++k) {
    const std::size_t mirror = half - k;
    const Complex even{0.5 * (real[k] + real[mirror]), 0.5 * (imaginary[k] - imaginary[mirror])};
    const Complex odd{0.5 * (imaginary[k] + imaginary[mirror]), 0.5 * (real[mirror] - real[k])};
    const Complex turned = odd * Complex{cosines_[k], sines_[k]};
    values[k] = even + turned;
    values[mirror] = std::conj(even - turned);
  }
}

void Circle::inverse(std::vector<Complex>& values, std::span<double> series) const {
  const std::size_t half = size() / 2;
  const double scale = 1 / static_cast<double>(size());
  double* real = series.data();
  double* imaginary = real + half;
  for (std::size_t k = 0; k <= half / 2; ++k) {
    const Complex mirrored = std::conj(values[half - k]);
    const Complex even = scale * (values[k] + mirrored);
    const Complex odd = scale * (values[k] - mirrored) * Complex{cosines_[k], -sines_[k]};
    real[k] = even.real() - odd.imag();
    imaginary[k] = even.imag() + odd.real();
    if (k == 0) continue;
    real[half - k] = even.real() + odd.imag();
    imaginary[half - k] = odd.real() - even.imag();
  }
  // With the real and imaginary parts swapped, a transform runs backwards.
  auto* spare = reinterpret_cast<double*>(values.data());
  transform(imaginary, real, spare, spare + half);  // NOLINT(readability-suspicious-call-argument)
  std::copy_n(real, size(), spare);
  for (std::size_t j = 0; j < half; ++j) {
    series[2 * j] = spare[j];
    series[2 * j + 1] = spare[half + j];
  }
}

const Circle& Circles::holding(std::size_t points) {
  if (points > kLargestCircle) throw LatticeTooLong();
  const std::size_t size = std::bit_ceil(std::max(points, kSmallestCircle));
  const std::scoped_lock lock(mutex_);
  std::optional<Circle>& circle = circles_[std::countr_zero(size)];
  return circle ? *circle : circle.emplace(size);
}

}  // namespace dspfast::defaults
