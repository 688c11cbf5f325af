// A book in which names are lost once, and how its factors divide it.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "defaults/factor.hpp"
#include "defaults/sector.hpp"

namespace dspfast::defaults {

// Under each name's own hazard. Both are given, since 1 minus either may have no digits left.
struct OwnChances {
  std::vector<double> survival, default_probability;
};

struct Book {
  // Each name's exposure on the lattice, above 0. A fraction is rounded up or down, with the
  // chances that keep its mean.
  std::span<const double> units;
  // Where this is false the name is a pool, and every event that a factor brings it counts. Its own
  // events are no part of the book.
  std::span<const bool> once;
  // It is called on the thread that asked for the law.
  std::function<OwnChances(double T)> own;
  std::vector<Factor> factors;  // each has some names

  // Whether the loss is the number of defaults.
  [[nodiscard]] bool is_count() const;

  // That of a factor, on a lattice of `points` points.
  [[nodiscard]] Saturation saturation(const Factor& factor, std::size_t points) const;
};

// Given the common factor the sectors are independent, and each has one factor of its own at most.
struct Division {
  const Factor* common = nullptr;
  std::vector<const Factor*> factors;  // of each sector, or null
  std::vector<Sector> sectors;
};

// Throws OutOfReach if the factors overlap in any other way.
Division divide(const Book& book);

}  // namespace dspfast::defaults
