// Paths of a hazard, and the events that it drives.
#pragma once

#include <cstddef>
#include <cstdint>

#include "hazards/term.hpp"
#include "simulation/path.hpp"
#include "simulation/schedule.hpp"

namespace dspfast::simulation {

// Fills `results` with `paths` paths for each of the term's `names`. A path depends on the seed,
// its own index and its name's, and not on how many others are drawn.
// Returns false if the hazard jumps at random, so that results.intensity means nothing.
bool simulate(const Term& term, std::size_t names, std::size_t paths, const Schedule& schedule,
              std::uint64_t seed, int threads, const Results& results);

}  // namespace dspfast::simulation
