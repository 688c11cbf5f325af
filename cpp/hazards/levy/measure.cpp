#include "hazards/levy/measure.hpp"

#include <algorithm>

namespace dspfast {

TemperedSpread TemperedPart::spread(std::size_t names) const {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  TemperedSpread spread{{kInfinity, -kInfinity}, {kInfinity, -kInfinity}};
  for (std::size_t name = 0; name < names && (name == 0 || !shared()); ++name) {
    if (C[name] == 0) continue;
    spread.M = {std::min(spread.M[0], M[name]), std::max(spread.M[1], M[name])};
    spread.Y = {std::min(spread.Y[0], Y[name]), std::max(spread.Y[1], Y[name])};
  }
  return spread;
}

void AtomsPart::add_live_sizes(std::size_t name, std::vector<double>& live) const {
  for (std::size_t i = 0; i < sizes.width; ++i) {
    if (rates[name][i] > 0) live.push_back(sizes[name][i]);
  }
}

bool Measure::shared() const {
  return std::ranges::all_of(tempered, &TemperedPart::shared) &&
         std::ranges::all_of(atoms, &AtomsPart::shared);
}

}  // namespace dspfast
