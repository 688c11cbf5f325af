// Laws on the lattice, kept only where they have mass.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "defaults/fourier.hpp"

namespace dspfast::defaults {

struct Window {
  std::size_t start = 0;
  std::vector<double> pmf;  // of start, start + 1, ...
  double beyond = 0;        // the chance of a loss at or above the end of the lattice
  double error = 0;         // a bound on the sum of the absolute errors of all of these

  [[nodiscard]] std::size_t stop() const { return start + pmf.size(); }

  void add(double weight, const Window& other);

  // Moves the mass from `points` on to `beyond`.
  void cut(std::size_t points);

  // Drops up to `mass` at each end, and counts it in the error.
  void trim(double mass);

  // Replaces negative entries by 0, and counts that in the error.
  void clip();
};

// The sum of the rounding errors in `values` that came out of a transform.
double transform_noise(std::span<const double> values);

// The law of the sum of independent losses, on a lattice of `points` points.
Window convolve(std::span<const Window> laws, std::size_t points, Circles& circles);

// E[weight(j + loss)] for each j. The last weight also serves for all larger losses.
std::vector<double> mean_weight(std::span<const double> weight, const Window& law,
                                Circles& circles);

}  // namespace dspfast::defaults
