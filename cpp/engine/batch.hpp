// One question for every name of a batch, spread over threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "engine/quantity.hpp"
#include "hazards/term.hpp"
#include "numerics/column.hpp"

namespace dspfast {

// The caller has checked the values: T >= t, and no order or count is negative.
struct Question {
  Quantity quantity = Quantity::survival;
  std::size_t names = 0;
  Rows horizons;
  // n for survival, default probability and density; otherwise the entry k of the table.
  std::span<const std::int64_t> orders;
  Column t;
  Column count;   // the events seen by t, if it has data
  Column hazard;  // or the hazard up to t, if it has data
  bool alive = false;
};

// A C-ordered array of shape (rows, horizons, orders). Name i goes to row `row_of[i]`, or to row i
// if that is null.
struct Answers {
  double* data = nullptr;
  const std::int64_t* row_of = nullptr;
};

// The results do not depend on `threads`, where 0 asks for the default.
void answer(const Term& term, const Question& question, const Answers& answers, int threads);

}  // namespace dspfast
