// Levy measures on the positive jump sizes z, for a batch of names.
#pragma once

#include <functional>
#include <limits>
#include <span>
#include <vector>

#include "numerics/column.hpp"

namespace dspfast {

// A user's functions, called with whole arrays. They check their own results and throw if one is
// negative or NaN. Call them only on the thread that the work came in on.
using ArrayFunction = std::function<void(std::span<const double> x, double* out)>;
using SigmaFunction =
    std::function<void(std::span<const double> s, std::span<const double> z, double* out)>;

// The sizes in (lower, upper].
struct SizeRange {
  double lower = 0;
  double upper = std::numeric_limits<double>::infinity();
};

// Where quadrature against a density starts from.
struct SizeMesh {
  // Ascending, in log z. Empty if the density vanishes everywhere.
  std::vector<double> breaks;
  // Beyond an open end the density goes on, but float64 cannot follow it. Beyond a closed one
  // there is nothing.
  bool open_below = false, open_above = false;
  // The finite ends of the support, if any, at which the density grows without bound.
  std::vector<double> poles;
};

// The density C exp(-M z) z^(-1-Y). Gamma, inverse Gaussian and exponential jumps are of this form.
struct TemperedPart {
  Column C, M, Y;
};

// Jumps of sizes[name][i] at the rate rates[name][i].
struct AtomsPart {
  Rows sizes, rates;
};

// A user's density, which all names share.
struct DensityPart {
  ArrayFunction density;
  SizeRange support;
  SizeMesh mesh;
};

// The sum of its parts.
struct Measure {
  std::vector<TemperedPart> tempered;
  std::vector<AtomsPart> atoms;
  std::vector<DensityPart> densities;
};

}  // namespace dspfast
