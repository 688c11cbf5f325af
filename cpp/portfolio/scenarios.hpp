// Draws of a book's count and loss at one horizon. They are exact for every model: given its
// bursts or the law of its count, a hazard needs no path.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace dspfast {

// Events that are dealt out among `names` in proportion to their loadings.
struct SharedEvents {
  // The rate of bursts of each size or, if `is_law`, the chance of each number of events.
  std::span<const double> counts;
  bool is_law = false;
  std::span<const std::int64_t> names;
  std::span<const double> loadings;
};

struct ScenarioBook {
  std::span<const double> exposure;
  std::span<const bool> once;  // whether only a name's first event counts
  // Each kind of burst of the own hazards: its rate, its name and its number of events.
  std::span<const double> own_rates;
  std::span<const std::int64_t> own_names, own_sizes;
  std::vector<SharedEvents> shared;
  std::uint64_t seed = 0;  // path i depends on this and on i alone
};

// `report` hears what share is done, on the calling thread.
void draw_scenarios(const ScenarioBook& book, std::span<double> counts, std::span<double> losses,
                    int threads, const std::function<void(double)>& report);

// Draws these paths again. With x the loss of a group of names on a path, w its weight and v its
// other weight, `sums` gains for each group the sums of w x, w^2 x, w^2 x^2 and v x.
inline constexpr std::size_t kSumsPerGroup = 4;
void sum_group_losses(const ScenarioBook& book, std::span<const std::int64_t> paths,
                      std::span<const double> weights, std::span<const double> other_weights,
                      std::span<const std::int64_t> group_of_name, std::span<double> sums);

}  // namespace dspfast
