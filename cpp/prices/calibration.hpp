// Fitting a closed-form model to each name's quotes. An error is that of the running spread at
// which the model gives the quoted upfront.
#pragma once

#include <string>

#include "prices/contracts.hpp"
#include "prices/search_space.hpp"

namespace dspfast {

struct Calibration {
  std::string model;
  Quotes quotes;
  Rows weights;  // of each squared error; 0 where there is no quote
  SearchSpace space;
  // For each name, `parameters` values for one start after another. They lie within the bounds, and
  // the parameters that are not free keep the values of the first start.
  Rows starts;
  int parameters = 0;
};

// Fills `fitted`, of shape (names, parameters), and `converged`, one entry a name. A name's result
// depends on no other name, and not on `threads`. If it cannot be fitted, it keeps its first start.
void calibrate(const Calibration& problem, double* fitted, bool* converged, int threads);

}  // namespace dspfast
