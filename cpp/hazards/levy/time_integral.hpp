// Integrals over time that are carried from one horizon to the next.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "numerics/gauss_kronrod.hpp"

namespace dspfast {

// A row is `width` values that are not negative, then their error estimates. This holds the rows
// of the integrals from one starting time to each horizon so far.
using Ledger = std::map<double, std::vector<double>>;

struct TimeQuestion {
  double from = 0, to = 0;
  std::size_t width = 1;
  double rtol = 1e-10;
  // The integrand is a user's, which may do something brief that a long panel would step over.
  bool unknown = true;
  // The panels allowed for each year, beyond a fixed number. A step takes about 40.
  std::size_t panels_per_year = 20'000;
};

class TimeIntegral {
 public:
  // The row for (from, to], continued from the nearest earlier horizon of `ledger` and entered in
  // it. `integrand` writes a row for each node; its errors are integrated along with its values and
  // should be well within the tolerance. The result's errors may miss it, so check them.
  std::span<const double> integrate(const TimeQuestion& question, const Integrand& integrand,
                                    Ledger& ledger);

 private:
  void set_breaks(double from, double to, bool yearly);

  GaussKronrod integrator_{Smoothness::rough};
  std::vector<double> breaks_, allowance_;
};

}  // namespace dspfast
