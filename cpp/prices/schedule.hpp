#pragma once

#include <algorithm>
#include <cmath>

namespace dspfast {

// Payment dates that count back from maturity, so that the first period may be short.
struct Schedule {
  double maturity;
  int frequency;
  double today = 0;  // the valuation time, where the first period starts

  // The date `back` periods before maturity, or today if that is in the past.
  [[nodiscard]] double date(int back) const {
    return std::max(maturity - static_cast<double>(back) / frequency, today);
  }

  // Calls visit(start, end, period start) for each period's part of (from, to], in order of time.
  template <class Visit>
  void for_each_period(double from, double to, const Visit& visit) const {
    int back = static_cast<int>(std::ceil((maturity - from) * frequency)) + 1;
    for (; back > 0 && from < to; --back) {
      const double end = std::min(date(back - 1), to);
      if (end <= from) continue;
      visit(from, end, date(back));
      from = end;
    }
  }
};

}  // namespace dspfast
