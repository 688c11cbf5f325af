// What swaps and bonds are made of, for every name of a batch, spread over threads.
//
// Prices are those at time `t`, in money of that time. For each entry n of a name's `orders`, the
// credit event is its n-th jump after `t`.
//
// Results are C-ordered arrays of shape (names, maturities, orders). They do not depend on
// `threads`, where 0 asks for the default.
#pragma once

#include "hazards/term.hpp"
#include "prices/contracts.hpp"

namespace dspfast {

// `noise` is an absolute error of the term's probabilities that its traits do not tell of.
// `annuity` may be null.
void price_legs(const Term& term, const Contracts& contracts, Column t, Rows orders, double noise,
                int threads, double* protection, double* annuity);

// The value of 1 promised at maturity and, unless `coupons` is null, of a coupon of 1 a year. The
// credit event cancels all payments that have not been made. If `kept` has data, that event and
// each later jump instead leave this share of them.
void price_payments(const Term& term, const Contracts& contracts, Column t, Rows orders,
                    Column kept, int threads, double* principal, double* coupons);

}  // namespace dspfast
