// Where a function that is known on an even grid is not smooth.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "hazards/levy/measure.hpp"

namespace dspfast {

// A panel this many steps wide has a node of the Kronrod rule in every step.
inline constexpr std::size_t kStepsPerPanel = 12;

struct RoughnessTest {
  double tolerance = 1e-10;  // relative to the values nearby
  // Differences below this are ignored if there are hundreds: they are then the function's own
  // rounding, as in 1 - exp(-z).
  double noise = 0;
  std::size_t stride = 1;  // only every stride-th value is read
  // A single step or kink is ignored if no other, and no end, lies within this many values.
  std::size_t isolation = 0;
};

// Appends the edges of panels that cover the rough places, as indices of `values`. They are
// multiples of kStepsPerPanel * stride, so the last may lie beyond the end. Returns false if the
// values are smooth throughout.
bool add_rough_panels(std::span<const double> values, const RoughnessTest& test,
                      std::vector<std::size_t>& edges);

// The indices i at which the function seems to jump from values[i] to values[i + 1].
std::vector<std::size_t> likely_steps(std::span<const double> values, double noise);

// The last double before the function jumps between `lower` and `upper`, if it does.
std::optional<double> locate_step(const ArrayFunction& function, double lower, double upper);

}  // namespace dspfast
