// Exceptions of the core. Bad input throws std::invalid_argument, which Python sees as ValueError.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <utility>

namespace dspfast {

// A result missed its tolerance. Python sees dspfast.ConvergenceError.
class ConvergenceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// What went wrong with one name of a batch. The core knows a name only by its entry in the batch,
// so `sentence` has "{}" in its place, for a caller who knows its row or its label.
struct Fault {
  std::size_t entry;
  std::string sentence;

  [[nodiscard]] std::string message() const;
};

// An `Error` that carries its fault. Python sees the entry as an attribute.
template <class Error = ConvergenceError>
class EntryError : public Error, public Fault {
 public:
  EntryError(std::size_t name, std::string words) : EntryError(Fault{name, std::move(words)}) {}

 private:
  explicit EntryError(Fault fault) : Error(fault.message()), Fault(std::move(fault)) {}
};

// A number as it should appear in a message: the shortest text that reads back the same.
std::string to_text(double value);

}  // namespace dspfast
