#pragma once

#include <stdexcept>

namespace dspfast::defaults {

// A book has no exact law, or none in a reasonable time. The text says why.
class OutOfReach : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A law spreads over more lattice points than can be held.
class LatticeTooLong : public std::runtime_error {
 public:
  LatticeTooLong() : std::runtime_error("the loss needs too many lattice points") {}
};

}  // namespace dspfast::defaults
