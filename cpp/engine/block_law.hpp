// From coefficients to probabilities for a whole block, in SIMD doubles:
//
//     p_0 = exp(c_0),    k p_k = sum_{j=1..k} j c_j p_{k-j}.
//
// This is the recurrence of the complete Bell polynomials with the factorials divided out.
#pragma once

#include <cstdint>

#include "engine/quantity.hpp"
#include "numerics/lanes.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

// The errors of P(N <= k) grow with |c_0|, so smallest_difference is multiplied by this times
// |c_0|, once that exceeds 1.
inline constexpr double kDifferencePerHazard = 0.25;

struct BlockTask {
  Quantity quantity;
  int order;
  // 1 - P(N <= k) is used while it keeps at least this share of P(N > 0).
  double smallest_difference;
  Lanes* c;            // overwritten; with the tail for a default probability
  const Lanes* rates;  // for a density
  Lanes* work;         // block_work_size(order) entries
  Lanes* table;        // receives entries 0 .. order
};

// Room for the probabilities, which a tail sum continues well beyond `order`.
constexpr int block_work_size(Quantity quantity, int order) {
  return quantity == Quantity::default_probability ? 12 * order + 64 : order + 1;
}

// Fills task.table, if no c_k but the first is negative. Returns a bit for each lane whose entries
// are not to be trusted.
DSPFAST_DECLARE_KERNEL(std::uint32_t block_law(const BlockTask& task));

}  // namespace dspfast
