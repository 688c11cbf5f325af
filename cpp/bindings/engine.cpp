#include <pybind11/native_enum.h>

#include <cstdint>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "engine/batch.hpp"

namespace dspfast::bindings {
namespace {

void answer_batch(const Term& term, int quantity, py::handle horizons, py::handle orders,
                  py::handle t, py::handle count, py::handle hazard, bool alive, int threads,
                  py::handle out, py::handle rows) {
  const Question question{.quantity = static_cast<Quantity>(quantity),
                          .names = rows_of(horizons).size,
                          .horizons = rows_of(horizons),
                          .orders = as<Integers>(orders),
                          .t = column_of(t),
                          .count = as<Column>(count),
                          .hazard = as<Column>(hazard),
                          .alive = alive};
  const Answers answers{as<double*>(out), rows.is_none() ? nullptr : as<Integers>(rows).data()};
  const py::gil_scoped_release release;
  answer(term, question, answers, threads);
}

// One name, horizon and order, without the cost of arrays.
double answer_scalar(const Term& term, Quantity quantity, double T, std::int64_t order, double t,
                     double count, double hazard) {
  double result = 0;
  const Question question{quantity, 1, {&T, 0, 1}, {&order, 1}, {&t, 0}, {&count, 0}, {&hazard, 0}};
  answer(term, question, {&result}, 1);
  return result;
}

}  // namespace

void bind_engine(py::module_& module) {
  py::native_enum<Quantity>(module, "Quantity", "enum.IntEnum")
      .value("survival", Quantity::survival)
      .value("default_probability", Quantity::default_probability)
      .value("density", Quantity::density)
      .value("pmf", Quantity::pmf)
      .value("logpmf", Quantity::logpmf)
      .value("cumulants", Quantity::cumulants)
      .value("moments", Quantity::moments)
      .finalize();

  module.def("answer_batch", answer_batch, py::arg("term"), py::arg("quantity"),
             py::arg("horizons"), py::arg("orders"), py::arg("t"), py::arg("count"),
             py::arg("hazard"), py::arg("alive"), py::arg("threads"), py::arg("out"),
             py::arg("rows"));
  module.def("answer_scalar", unlocked<answer_scalar>);
}

}  // namespace dspfast::bindings
