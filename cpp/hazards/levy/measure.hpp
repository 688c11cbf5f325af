// Levy measures on the positive jump sizes z, for a batch of names.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <limits>
#include <span>
#include <vector>

#include "numerics/column.hpp"

namespace dspfast {

// A user's functions, called with whole arrays. They check their own results and throw if one is
// negative or NaN. Any thread may call them: they take whatever lock they need.
using ArrayFunction = std::function<void(std::span<const double> x, double* out)>;
using SigmaFunction =
    std::function<void(std::span<const double> s, std::span<const double> z, double* out)>;

// The places where a user says that a function jumps or bends. Both lists ascend.
struct Breaks {
  std::vector<double> times, sizes;
};

struct TimeFunction {
  ArrayFunction function;
  Breaks breaks;
};

// The sizes in (lower, upper].
struct SizeRange {
  double lower = 0;
  double upper = std::numeric_limits<double>::infinity();
};

// Where quadrature against a density starts from.
struct SizeMesh {
  // Ascending, in log z.
  std::vector<double> breaks;
  // Beyond an open end the density goes on, but float64 cannot follow it. Beyond a closed one
  // there is nothing.
  bool open_below = false, open_above = false;
  // The finite ends of the support, if any, at which the density grows without bound.
  std::vector<double> poles;
};

// The least and the greatest parameters among the names that have jumps.
struct TemperedSpread {
  std::array<double, 2> M, Y;

  [[nodiscard]] bool empty() const { return M[0] > M[1]; }
};

// The density C exp(-M z) z^(-1-Y). Gamma, inverse Gaussian and exponential jumps are of this form.
struct TemperedPart {
  Column C, M, Y;

  [[nodiscard]] bool shared() const { return C.stride == 0 && M.stride == 0 && Y.stride == 0; }
  [[nodiscard]] TemperedSpread spread(std::size_t names) const;
};

// Jumps of sizes[name][i] at the rate rates[name][i].
struct AtomsPart {
  Rows sizes, rates;

  [[nodiscard]] bool shared() const { return sizes.stride == 0 && rates.stride == 0; }
  // Appends the sizes whose rate is not 0.
  void add_live_sizes(std::size_t name, std::vector<double>& live) const;
};

// A user's density, which all names share.
struct DensityPart {
  ArrayFunction density;
  SizeRange support;
  SizeMesh mesh;
};

// The sum of its parts.
struct Measure {
  std::vector<TemperedPart> tempered{};
  std::vector<AtomsPart> atoms{};
  std::vector<DensityPart> densities{};
  std::size_t names = 1;

  [[nodiscard]] bool empty() const {
    return tempered.empty() && atoms.empty() && densities.empty();
  }
  // No part differs from name to name.
  [[nodiscard]] bool shared() const;
};

}  // namespace dspfast
