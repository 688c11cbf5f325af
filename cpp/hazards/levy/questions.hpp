// The questions about Levy hazards that do not go through the count's law.
#pragma once

#include <cstddef>

#include "hazards/levy/measure.hpp"
#include "hazards/term.hpp"

namespace dspfast {

// Answers are C-ordered arrays of shape (names, horizons, order + 1). The caller has checked that
// T >= t. They do not depend on `threads`, where 0 asks for the default.
struct LevyQuestion {
  std::size_t names = 0;
  Rows horizons;
  Column t;
  int order = 0;
  int threads = 0;
};

// m_r = E[exp(-X) X^r] for X = L - E[L], by the recursion of Theorem 1.2. Only the jumps matter:
// `term` is made of LevyTerms that always integrate, and of deterministic terms.
void tilted_moments(const Term& term, const LevyQuestion& question, double* out);

// The coefficients c_k and the error estimates of the quadrature behind them. Returns the number
// of nodes.
std::size_t estimate_coefficients(const Term& term, const LevyQuestion& question, double* value,
                                  double* error);

// The integral of `function` over (lower, upper] for each name. Returns the number of nodes.
std::size_t integrate_measure(const Measure& measure, const ArrayFunction& function,
                              const Breaks& breaks, Column lower, Column upper, double rtol,
                              double* value, double* error);

}  // namespace dspfast
