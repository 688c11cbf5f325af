#include "numerics/bell.hpp"

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"

namespace dspfast::bindings {
namespace {

// Applies `table` to each row of `x`, filling equal parts of `out`.
template <auto table>
void by_row(const py::array& x, py::array& out) {
  const Rows rows = rows_of(x);
  const auto count = static_cast<std::size_t>(x.shape(0));
  const std::span<double> results = output_of(out);
  const py::gil_scoped_release unlocked;
  for (std::size_t row = 0; row < count; ++row) {
    table({rows[row], rows.width}, &results[row * (results.size() / count)]);
  }
}

}  // namespace

void bind_bell(py::module_& module) {
  module.def("complete", by_row<complete_bell>, py::arg("x"), py::arg("out"));
  module.def("partial", by_row<partial_bell>, py::arg("x"), py::arg("out"));
}

}  // namespace dspfast::bindings
