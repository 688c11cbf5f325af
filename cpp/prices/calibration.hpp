// Fitting a closed-form model to each name's quotes.
#pragma once

#include <string>
#include <vector>

#include "prices/quotes.hpp"

namespace dspfast {

// A parameter to fit. The search moves log(value^power + offset): valleys of the fit mostly keep a
// product or ratio of parameters constant, and logarithms make those straight. The offset keeps 0
// within reach, and a power of 2 serves a parameter that acts through its square.
struct FreeParameter {
  int index;  // in the order of the Python constructor
  double lower, upper, offset;
  int power;
};

struct Calibration {
  std::string model;
  Quotes quotes;
  Rows weights;  // of each squared error; 0 where there is no quote
  std::vector<FreeParameter> free;
  // For each name, `parameters` values for one start after another. They lie within the bounds, and
  // the parameters that are not free keep the values of the first start.
  Rows starts;
  int parameters = 0;
};

// Fills `fitted`, of shape (names, parameters), and `converged`, one entry a name. A name's result
// depends on no other name, and not on `threads`. If it cannot be fitted, it keeps its first start.
void calibrate(const Calibration& problem, double* fitted, bool* converged, int threads);

}  // namespace dspfast
