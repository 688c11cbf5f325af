// A name's events as a compound Poisson process.
//
// The coefficients c_k of its log generating function are not negative and c_0 = -sum c_k. So the
// count is that of bursts of k events at once, which come in Poisson numbers of mean c_k.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "hazards/term.hpp"

namespace dspfast {

struct Bursts {
  std::span<const double> rates;  // c_k at index k, and 0 at index 0
  double tail = 0;                // the rate of all larger bursts
};

struct BurstRequest {
  double T = 0;
  // A name's rates end where the tail falls below this share of their sum, or of 1 if that is less.
  double negligible = 0;
  // They also end at about this size of burst, whatever is left.
  std::function<std::size_t(std::size_t name)> largest;
};

// Calls `visit` for the names from `first` up to `last`, in order.
void for_each_name(const Term& term, std::size_t first, std::size_t last,
                   const BurstRequest& request,
                   const std::function<void(std::size_t name, const Bursts&)>& visit);

struct BurstTable {
  std::vector<double> rates;          // those of each name in turn
  std::vector<std::int64_t> lengths;  // how many each name has
  double tail = 0;                    // the rate of all the bursts left out
};

// Once it has about `most_entries`, all further bursts go to the tail.
BurstTable burst_table(const Term& term, std::size_t names, double T, double negligible,
                       std::size_t most_entries);

}  // namespace dspfast
