#include "engine/alive.hpp"

#include <algorithm>

#include "runtime/interrupt.hpp"

namespace dspfast {

double given_alive(const Lanes* table, int lane, int entry, double hazard) {
  constexpr double kNegligible = 1e-305;
  if (entry > 1024) checkpoint();
  // The weights are taken relative to the largest, so none overflows.
  const int mode = static_cast<int>(std::min<double>(hazard, entry));
  double weighted = 0;
  double total = 0;
  double weight = 1;
  for (int j = mode; j <= entry && weight > kNegligible; ++j) {
    weighted += weight * table[entry - j][lane];
    total += weight;
    weight *= hazard / (j + 1);
  }
  weight = 1;
  for (int j = mode; j > 0 && weight > kNegligible; --j) {
    weight *= j / hazard;
    weighted += weight * table[entry - j + 1][lane];
    total += weight;
  }
  return weighted / total;
}

}  // namespace dspfast
