#pragma once

#include "hazards/evaluator.hpp"

namespace dspfast {

// Adds a deterministic hazard to the coefficients `c`, for any series but the rates.
template <class Real>
[[gnu::always_inline]] inline void add_drift(const Real& hazard, const Query& query, Real* c) {
  c[0] -= hazard;
  // At order 0 the second entry, if there is one, is the tail, and c_1 belongs to it.
  if (query.size() > 1) c[1] += hazard * query.tilt;
}

}  // namespace dspfast
