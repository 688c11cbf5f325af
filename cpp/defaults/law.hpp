// The law of the loss when names are lost once, by the route that suits the book.
#pragma once

#include <cstddef>

#include "defaults/book.hpp"
#include "defaults/mixture.hpp"

namespace dspfast::defaults {

// On a lattice of `points` points. A small book's count has the digits of both its tails.
BookLaw loss_law(const Book& book, double T, std::size_t points, const Effort& effort);

}  // namespace dspfast::defaults
