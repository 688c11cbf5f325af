// Integrals over time that are carried from one horizon to the next.
#pragma once

#include <cstddef>
#include <limits>
#include <map>
#include <span>
#include <vector>

#include "hazards/levy/feature_scan.hpp"
#include "numerics/gauss_kronrod.hpp"

namespace dspfast {

// A row is `width` values that are not negative, then their error estimates. This holds the rows
// of the integrals from one starting time to each horizon so far.
using Ledger = std::map<double, std::vector<double>>;

struct TimeQuestion {
  double from = 0, to = 0;
  std::size_t width = 1;
  double rtol = 1e-10;
  // Of the user's function in the integrand. Without one the integrand must be smooth after `from`,
  // and all stretches end on powers of two.
  FeatureScan* scan = nullptr;
  // The integrand writes values alone, and no error estimates.
  bool exact = false;
  // A first stretch longer than this would be halved anyway, so it starts in halves.
  double longest_start = std::numeric_limits<double>::infinity();
  // The panels allowed for each year, beyond a fixed number. A step takes about 40.
  std::size_t panels_per_year = 20'000;
};

class TimeIntegral {
 public:
  // The row for (from, to], continued from `ledger` and entered in it. `integrand` writes a row for
  // each node; its errors are integrated along with its values and should be well within the
  // tolerance. The result's errors may miss it, so check them.
  std::span<const double> integrate(const TimeQuestion& question, const Integrand& integrand,
                                    Ledger& ledger);

  // For the integrand: the breaks in log z that the scan found in the stretch in hand.
  [[nodiscard]] std::span<const double> log_sizes() const { return log_sizes_; }

 private:
  void add_stretch(const TimeQuestion& question, double from, double to, const Integrand& integrand,
                   std::vector<double>& row);

  GaussKronrod rough_{Smoothness::rough}, smooth_{Smoothness::smooth};
  std::vector<double> ends_, breaks_, log_sizes_, allowance_;
};

}  // namespace dspfast
