#pragma once

#include <vector>

#include "hazards/levy/levy_term.hpp"
#include "simulation/parts.hpp"

namespace dspfast::simulation {

// Adds the parts of a hazard that is driven by any Levy measure. They refer to the first two
// arguments.
void plan_levy(const LevyTerm& term, const Schedule& schedule, std::vector<Part>& parts);

}  // namespace dspfast::simulation
