#include "engine/alive.hpp"

#include <algorithm>

#include "runtime/interrupt.hpp"

namespace dspfast {

double given_alive(const Lanes* table, int lane, int entry, double hazard) {
  constexpr Wide kNegligible = 1e-305;
  if (entry > 1024) checkpoint();
  // The weights are taken relative to the largest, so none overflows.
  const int mode = static_cast<int>(std::min<double>(hazard, entry));
  Wide weighted = 0;
  Wide total = 0;
  Wide weight = 1;
  for (int j = mode; j <= entry && weight > kNegligible; ++j) {
    weighted += weight * table[entry - j][lane];
    total += weight;
    weight *= Wide{hazard} / (j + 1);
  }
  weight = 1;
  for (int j = mode; j > 0 && weight > kNegligible; --j) {
    weight *= j / Wide{hazard};
    weighted += weight * table[entry - j + 1][lane];
    total += weight;
  }
  return static_cast<double>(weighted / total);
}

}  // namespace dspfast
