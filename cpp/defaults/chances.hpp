// The inner loops over names, given the factors' hazards.
//
// A name defaults with chance q and then costs c(z) = z^e (1 - u + u z): e whole units, and one
// more with the chance u that keeps its exposure's mean. With the odds r = q / (1 - q),
//
//     log(1 - q + q c) = log(1 - q) + r c - (r c)^2 / 2 + (r c)^3 / 3 - ...
//
// so all names of one e add their powers of r to the same few coefficients. If u = 0 and q is near
// 1, the same holds about default, in powers of z^-e / r.
#pragma once

#include <cstddef>
#include <cstdint>

#include "numerics/lanes.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

struct NameLanes {
  Lanes survival, default_probability;  // under their own hazards
  Lanes common, sector;                 // their shares of the two factors' events
  Lanes fraction;                       // u
};

// For a pool, which counts every event, these are 1 and the mean number of events. Its logarithm is
// the first term of the series.
struct ChanceLanes {
  Lanes survival, default_probability;
};

enum class NameKind : std::uint8_t { whole, split, whole_pool, split_pool };

constexpr bool is_pool(NameKind kind) { return kind >= NameKind::whole_pool; }
constexpr bool is_split(NameKind kind) {
  return kind == NameKind::split || kind == NameKind::split_pool;
}

// Some blocks of names of one kind and one e.
struct NameRun {
  const NameLanes* names;
  std::size_t blocks;
  NameKind kind;
  std::size_t units;
  double largest_loss;  // infinite for pools
};

struct RunMoments {
  double mean, variance;
  double likeliest;  // the largest q
};

// `common` and `sector` are the factors' mean counts.
DSPFAST_DECLARE_KERNEL(RunMoments condition_names(const NameRun& run, double common, double sector,
                                                  ChanceLanes* chances));

// The series takes the names with odds up to these: a split name's has a triangle of terms. They
// are powers of two, so that every comparison with them is exact.
inline constexpr double kLargestOdds = 0.5, kLargestSplitOdds = 0.125;
// The powers that bring those odds below kSmallestTerm.
inline constexpr int kMostPowers = 96, kMostSplitPowers = 32;
inline constexpr double kSmallestTerm = 1e-28;
inline constexpr int kMostTerms = kMostSplitPowers * (kMostSplitPowers + 3) / 2;

// The terms of a run's series are r^m for m = 1, 2, ... If it is split, each is followed by m more:
// r^m (1 - u)^(m - j) u^j for j = 0 .. m.
struct OddsSeries {
  NameRun run;
  const ChanceLanes* chances;
  bool about_default;
  double negligible;  // a block's terms end when they are all below this
};

// Sums each term over the names, and returns the highest power.
DSPFAST_DECLARE_KERNEL(int sum_odds(const OddsSeries& series, double* sums));

// Adds to each name's entry of `out` the sum of its terms times `weights`.
DSPFAST_DECLARE_KERNEL(void weigh_odds(const OddsSeries& series, const double* weights,
                                       double* out));

// The names that neither series takes are multiplied in, at kLanes values of z at a time.
struct FrequencyLanes {
  Lanes real, imaginary;                // the transform so far
  Lanes low_real, low_imaginary;        // z^e - 1
  Lanes high_real, high_imaginary;      // z^(e + 1) - 1
  Lanes change_real, change_imaginary;  // the name's own transform, less 1
};

// Sets the change, for a name that costs e with chance `low` and e + 1 with chance `high`. Both of
// the next two read it from memory, so that they see the same rounding where 1 + change is near 0.
DSPFAST_DECLARE_KERNEL(void set_change(double low, double high, std::size_t blocks,
                                       FrequencyLanes* frequencies));

DSPFAST_DECLARE_KERNEL(void multiply_change(std::size_t blocks, FrequencyLanes* frequencies));

// The real part of the sum of transform (low z^e + high z^(e + 1)) / (1 + change).
DSPFAST_DECLARE_KERNEL(double sum_without_change(double low, double high, std::size_t blocks,
                                                 const FrequencyLanes* frequencies));

}  // namespace dspfast
