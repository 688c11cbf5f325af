// A name's events as a compound Poisson process.
//
// If its hazard is infinitely divisible, as that of every built-in model is, the coefficients c_k
// of its log generating function are not negative and c_0 = -sum c_k. So the count is that of
// bursts of k events at once, which come in Poisson numbers of mean c_k. Any other hazard is
// refused here with a ConvergenceError.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "hazards/term.hpp"

namespace dspfast {

// Scaling a hazard thins its bursts, so a low order can tell whether there are very large ones.
// Scaled until the largest burst that fits has kProbeMean events on average, one that fits has
// more than kProbeOrder with a chance of 1e-15, and one of twice that size nearly always has.
inline constexpr int kProbeMean = 150;
inline constexpr int kProbeOrder = 256;

struct BurstSource {
  const Term& term;
  // The same hazards, scaled as above. Without it, bursts are read however many are too large.
  const Term* probe = nullptr;
  double T = 0;
  // A name's rates end where the tail falls below this share of their sum, or of 1 if that is less.
  double negligible = 0;
  // Or below this, if the tail is long and each of its rates is an integral.
  double long_tail = 0;
  // They end early if the probe finds a higher rate than this of bursts that are too large.
  double most_beyond = 0;
};

struct Bursts {
  std::span<const double> rates;  // c_k at index k, and 0 at index 0
  double tail = 0;                // the rate of all larger bursts
};

// About the largest burst of a name that is wanted, whatever is left beyond it.
using LargestBurst = std::function<std::size_t(std::size_t name)>;

// Calls `visit` for the names from `first` up to `last`, in order.
void for_each_name(const BurstSource& source, std::size_t first, std::size_t last,
                   const LargestBurst& largest,
                   const std::function<void(std::size_t name, const Bursts&)>& visit);

struct BurstTable {
  std::vector<double> rates;          // those of each name in turn
  std::vector<std::int64_t> lengths;  // how many each name has
  double tail = 0;                    // the rate of all the bursts left out
};

// Once it has about `most_entries`, all further bursts go to the tail.
BurstTable burst_table(const BurstSource& source, std::size_t names, std::size_t most_entries);

}  // namespace dspfast
