// Exceptions of the core. Bad input throws std::invalid_argument, which Python sees as ValueError.
#pragma once

#include <stdexcept>
#include <string>

namespace dspfast {

// A result missed its tolerance. Python sees dspfast.ConvergenceError.
class ConvergenceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A number as it should appear in a message: the shortest text that reads back the same.
std::string to_text(double value);

}  // namespace dspfast
