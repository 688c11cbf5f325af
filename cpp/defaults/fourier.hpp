// The Fourier transform of a real series, on a power of two of points.
#pragma once

#include <complex>
#include <cstddef>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

namespace dspfast::defaults {

using Complex = std::complex<double>;

// The points z^k, where z = exp(-2 pi i / size).
class Circle {
 public:
  explicit Circle(std::size_t size);

  [[nodiscard]] std::size_t size() const { return cosines_.size(); }

  // Where a power of z falls. A negative one may come as its unsigned wrap-around.
  [[nodiscard]] std::size_t wrap(std::size_t power) const { return power & (size() - 1); }

  // z^power - 1, with all its digits when it is small.
  [[nodiscard]] Complex change(std::size_t power) const {
    const double cosine = cosines_[wrap(power)];
    const double sine = sines_[wrap(power)];
    return {cosine > 0 ? -sine * sine / (1 + cosine) : cosine - 1, sine};
  }

  // values[k] = sum_j series[j] z^(j k) for k = 0 .. size / 2. The series, of `size` terms, is
  // lost.
  void forward(std::span<double> series, std::vector<Complex>& values) const;

  // The way back. The values are lost.
  void inverse(std::vector<Complex>& values, std::span<double> series) const;

 private:
  void transform(double* real, double* imaginary, double* spare_real,
                 double* spare_imaginary) const;

  std::vector<double> cosines_, sines_;
};

// Makes each circle once. Threads may share it.
class Circles {
 public:
  // The smallest with at least `points` points. Throws LatticeTooLong beyond all reason.
  const Circle& holding(std::size_t points);

 private:
  std::mutex mutex_;
  std::optional<Circle> circles_[32];  // by the logarithm of their size
};

}  // namespace dspfast::defaults
