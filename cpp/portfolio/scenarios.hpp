// Draws of a book's count and loss at one horizon. They are exact for every model: given its
// bursts, a hazard needs no path.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace dspfast {

struct FactorEvents {
  std::span<const double> burst_rates;  // over the whole book, by size of burst
  std::span<const double> loadings;
};

struct ScenarioBook {
  std::span<const double> exposure;
  // Each kind of burst of the own hazards: its rate, its name and its number of events.
  std::span<const double> own_rates;
  std::span<const std::int64_t> own_names, own_sizes;
  std::vector<FactorEvents> factors;
  bool first_only = false;
};

// Path i depends on `seed` and i alone.
void draw_scenarios(const ScenarioBook& book, std::uint64_t seed, std::span<double> counts,
                    std::span<double> losses, int threads);

}  // namespace dspfast
