// From a Term to the parts that simulate it.
#pragma once

#include <vector>

#include "hazards/term.hpp"
#include "simulation/parts.hpp"
#include "simulation/schedule.hpp"

namespace dspfast::simulation {

// The parts may hold working storage, so each thread makes its own. They refer to both arguments.
// Throws if the term defines no paths.
std::vector<Part> plan(const Term& term, const Schedule& schedule);

}  // namespace dspfast::simulation
