#include "numerics/bell.hpp"

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"

namespace dspfast::bindings {
namespace {

// Applies `table` to each row of `x`, filling equal parts of `out`.
template <auto table>
void by_row(Matrix x, std::span<double> out) {
  for (std::size_t row = 0; row < x.size; ++row) {
    table({x[row], x.width}, &out[row * (out.size() / x.size)]);
  }
}

}  // namespace

void bind_bell(py::module_& module) {
  module.def("complete", unlocked<&by_row<complete_bell>>);
  module.def("partial", unlocked<&by_row<partial_bell>>);
}

}  // namespace dspfast::bindings
