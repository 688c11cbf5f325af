// What swaps and bonds are made of, for every name of a batch, spread over threads.
//
// Results are C-ordered arrays of shape (names, maturities, orders). They do not depend on
// `threads`, where 0 asks for the default.
#pragma once

#include <functional>
#include <vector>

#include "hazards/term.hpp"
#include "prices/contracts.hpp"

namespace dspfast {

// Prices are those at time `t`, in money of that time. For each entry n of a name's `orders`, the
// credit event is its n-th jump after `t`.
struct Valuation {
  Column t;
  Rows orders;
};

struct Legs {
  double* protection;
  double* annuity;  // may be null
};

// `noise` is an absolute error of the term's probabilities that its traits do not tell of.
void price_legs(const Term& term, const Contracts& contracts, const Valuation& valuation,
                double noise, const Legs& out, int threads);

struct Payments {
  double* principal;  // the value of 1 promised at maturity
  double* coupons;    // that of a coupon of 1 a year; may be null
};

// The credit event cancels all payments that have not been made. If `kept` has data, that event and
// each later jump instead leave this share of them.
void price_payments(const Term& term, const Contracts& contracts, const Valuation& valuation,
                    Column kept, const Payments& out, int threads);

}  // namespace dspfast
