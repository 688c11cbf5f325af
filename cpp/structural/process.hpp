// The log of a firm's value: X_t = drift t - (down jumps) + (up jumps).
//
// The firm defaults when X first falls to -E, where E is a unit exponential that nobody sees. All
// that matters of the past is the distance of X from its running minimum.
#pragma once

#include <cstddef>

#include "numerics/column.hpp"
#include "structural/complex.hpp"

namespace dspfast::structural {

// The Levy density of the sizes y of the jumps in one direction.
enum class Jumps {
  exponential,  // activity decay exp(-decay y)
  gamma,        // activity exp(-decay y) / y
};

struct Side {
  double activity = 0, decay = 1;

  bool operator==(const Side&) const = default;
};

struct Process {
  Jumps jumps = Jumps::exponential;
  double drift = 0;
  Side down, up;

  bool operator==(const Process&) const = default;

  // psi(w) = log E exp(w X_1), continued to every w off the real axis.
  [[nodiscard]] Complex exponent(Complex w) const;
  [[nodiscard]] Complex exponent_slope(Complex w) const;

  // Of X_1.
  [[nodiscard]] double mean() const;
  [[nodiscard]] double variance() const;

  // The default intensity, and the part of it that is due to jumps.
  [[nodiscard]] double intensity(double distance) const;
  [[nodiscard]] double jump_intensity(double distance) const;

  // The process -X.
  [[nodiscard]] Process mirrored() const { return {jumps, -drift, up, down}; }
};

// One process a name.
struct Processes {
  Jumps jumps = Jumps::exponential;
  std::size_t size = 0;
  Column drift, down_activity, down_decay, up_activity, up_decay;

  Process operator[](std::size_t name) const {
    return {jumps,
            drift[name],
            {down_activity[name], down_decay[name]},
            {up_activity[name], up_decay[name]}};
  }
};

}  // namespace dspfast::structural
