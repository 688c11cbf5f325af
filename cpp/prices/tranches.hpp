// The legs of tranches and baskets. A tranche's are a swap's, with F(u) the mean share of it that
// is lost by u, and the k-th default is the tranche from k - 1 to k of the count. One law at a
// horizon serves them all.
#pragma once

#include <span>

#include "defaults/book.hpp"
#include "hazards/term.hpp"
#include "prices/contracts.hpp"

namespace dspfast {

struct Tranches {
  // In lattice points, with each detachment above its attachment.
  std::span<const double> attachments, detachments;
  // Whether a remote tranche must keep its digits, where the book is small enough for that.
  bool relative = false;
  double tolerance = 0;  // relative, of the integrals over time
};

// Some of a book's names, each with its own hazard and its shares of the factors together.
struct WholeHazards {
  const Term* term = nullptr;
  std::span<const double> units;
};

// Per unit of each tranche, in C-ordered arrays of shape (maturities, tranches). `hazards` cover
// the book, and `contracts` has one name.
void price_tranches(const defaults::Book& book, std::span<const WholeHazards> hazards,
                    const Tranches& tranches, const Contracts& contracts, double* protection,
                    double* annuity, int threads);

}  // namespace dspfast
