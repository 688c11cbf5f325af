// Paths of defaultable bond prices.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "term_structure/credit.hpp"
#include "term_structure/grid.hpp"

namespace dspfast::term_structure {

struct Request {
  std::span<const std::int64_t> times, maturities;  // as indices of nodes
  // The integral over each step of the short rate, or else of the spread. The curve gives the
  // other.
  std::span<const double> given;
  bool short_rate_given;
  LossRule loss;
  std::size_t paths;
  std::uint64_t seed;
  int threads;
};

struct Results {
  double* prices;        // [path][time][maturity]
  double* discount;      // [path][time]
  double* remaining;     // [path][time]
  double* default_time;  // [path]
  bool* admissible;      // [path]
};

struct Announcement {
  std::int64_t path;
  double time, date;
};

// Fills `results`, and returns the news in order of path and then time. A bond past its maturity
// is worth its payment, invested at the short rate.
std::vector<Announcement> simulate(const Grid& grid, const Request& request,
                                   const Results& results);

}  // namespace dspfast::term_structure
