// The law of the loss when names are lost once, by the route that suits the book.
#pragma once

#include <cstddef>

#include "defaults/book.hpp"
#include "defaults/mixture.hpp"

namespace dspfast::defaults {

// A small book's count has the digits of both its tails. The law is followed for twice `points`
// points, so that the mass beyond those is known. If that is clearly over 1e-12, LatticeTooLong may
// be thrown instead.
BookLaw loss_law(const Book& book, double T, std::size_t points, const Effort& effort);

}  // namespace dspfast::defaults
