// The legs of tranches and baskets. A tranche's are a swap's, with F(u) the mean share of it that
// is lost by u, and the k-th default is the tranche from k - 1 to k of the count. One law at a
// horizon serves them all.
#pragma once

#include <span>

#include "defaults/book.hpp"
#include "prices/contracts.hpp"

namespace dspfast {

struct Tranches {
  // In lattice points, with each detachment above its attachment.
  std::span<const double> attachments, detachments;
  // Whether a remote tranche must keep its digits, where the book is small enough for that.
  bool relative = false;
  double noise = 0;  // an absolute error of the law that the models bring
};

// Per unit of each tranche, in C-ordered arrays of shape (maturities, tranches). `contracts` has
// one name, and `breaks` are the times at which some hazard jumps or bends.
void price_tranches(const defaults::Book& book, const Tranches& tranches,
                    const Contracts& contracts, std::span<const double> breaks, double* protection,
                    double* annuity, int threads);

}  // namespace dspfast
