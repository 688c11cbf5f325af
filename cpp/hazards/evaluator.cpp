#include "hazards/evaluator.hpp"

namespace dspfast {

// Defined here so that the virtual table is compiled for the portable instruction set.
Evaluator::Evaluator() = default;
Evaluator::~Evaluator() = default;

}  // namespace dspfast
