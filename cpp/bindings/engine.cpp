#include <pybind11/stl.h>

#include <cstdint>
#include <optional>

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"
#include "engine/batch.hpp"

namespace dspfast::bindings {
namespace {

using OptionalArray = std::optional<py::array>;

void answer_batch(const Term& term, Quantity quantity, const py::array& horizons,
                  const py::array& orders, const py::array& t, const OptionalArray& count,
                  const OptionalArray& hazard, bool alive, int threads, py::array& out,
                  const OptionalArray& rows) {
  const Question question{.quantity = quantity,
                          .names = static_cast<std::size_t>(horizons.shape(0)),
                          .horizons = rows_of(horizons),
                          .orders = span_of<std::int64_t>(orders),
                          .t = column_of(t),
                          .count = count ? column_of(*count) : Column{},
                          .hazard = hazard ? column_of(*hazard) : Column{},
                          .alive = alive};
  const Answers answers{output_of(out).data(),
                        rows ? span_of<std::int64_t>(*rows).data() : nullptr};
  const py::gil_scoped_release unlocked;
  answer(term, question, answers, threads);
}

// One name, horizon and order, without the cost of arrays.
double answer_scalar(const Term& term, Quantity quantity, double T, std::int64_t order, double t,
                     double count, double hazard) {
  double result = 0;
  const Question question{quantity, 1, {&T, 0, 1}, {&order, 1}, {&t, 0}, {&count, 0}, {&hazard, 0}};
  const py::gil_scoped_release unlocked;
  answer(term, question, {&result}, 1);
  return result;
}

}  // namespace

void bind_engine(py::module_& module) {
  py::enum_<Quantity>(module, "Quantity")
      .value("survival", Quantity::survival)
      .value("default_probability", Quantity::default_probability)
      .value("density", Quantity::density)
      .value("pmf", Quantity::pmf)
      .value("logpmf", Quantity::logpmf)
      .value("cumulants", Quantity::cumulants)
      .value("moments", Quantity::moments);

  module.def("answer_batch", answer_batch, py::arg("term"), py::arg("quantity"),
             py::arg("horizons"), py::arg("orders"), py::arg("t"), py::arg("count"),
             py::arg("hazard"), py::arg("alive"), py::arg("threads"), py::arg("out"),
             py::arg("rows"));
  module.def("answer_scalar", answer_scalar, py::arg("term"), py::arg("quantity"), py::arg("T"),
             py::arg("order"), py::arg("t"), py::arg("count"), py::arg("hazard"));
}

}  // namespace dspfast::bindings
