#pragma once

#include <vector>

#include "hazards/levy/function_rate.hpp"
#include "hazards/levy/levy_term.hpp"
#include "simulation/parts.hpp"

namespace dspfast::simulation {

// Adds the parts of a hazard that is driven by any Levy measure. They refer to the first two
// arguments.
void plan_levy(const LevyTerm& term, const Schedule& schedule, std::vector<Part>& parts);

// The same for a rate that is a user's function.
void plan_function_rate(const FunctionRateTerm& term, const Schedule& schedule,
                        std::vector<Part>& parts);

}  // namespace dspfast::simulation
