#include <pybind11/stl.h>

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"
#include "hazards/closed_form.hpp"
#include "hazards/deterministic.hpp"
#include "hazards/sum.hpp"

namespace dspfast::bindings {
namespace {

using TermPointer = std::shared_ptr<Term>;

TermPointer closed_form(const std::string& model, const py::tuple& parameters,
                        const py::array& weight, double from, double until) {
  ClosedFormInputs inputs{{}, column_of(weight), from, until};
  for (std::size_t i = 0; i < std::min(parameters.size(), std::size(inputs.parameter)); ++i) {
    inputs.parameter[i] = column_of(parameters[i].cast<py::array>());
  }
  auto term = std::make_shared<ClosedFormTerm>(model, inputs);
  if (parameters.size() != term->model().parameters) {
    throw std::invalid_argument("the wrong number of parameters for " + model);
  }
  return term;
}

TermPointer steps(const py::array& breaks, const py::array& values, const py::array& weight) {
  return std::make_shared<StepsTerm>(steps_of(breaks, values), column_of(weight));
}

TermPointer risky_dates(const py::array& dates, const py::array& probabilities,
                        const py::array& weight) {
  return std::make_shared<RiskyDatesTerm>(span_of(dates), rows_of(probabilities),
                                          column_of(weight));
}

TermPointer sum(const py::tuple& terms) {
  const auto parts = terms.cast<std::vector<TermPointer>>();
  return std::make_shared<SumTerm>(
      std::vector<std::shared_ptr<const Term>>(parts.begin(), parts.end()));
}

}  // namespace

void bind_hazards(py::module_& module) {
  py::class_<Term, TermPointer>(module, "Term").def_property_readonly("breaks", &Term::breaks);

  const ClosedFormInputs defaults;
  module.def("closed_form", closed_form, py::arg("model"), py::arg("parameters"), py::arg("weight"),
             py::arg("start") = defaults.from, py::arg("end") = defaults.until,
             py::keep_alive<0, 2>(), py::keep_alive<0, 3>());
  module.def("steps", steps, py::arg("breaks"), py::arg("values"), py::arg("weight"),
             py::keep_alive<0, 1>(), py::keep_alive<0, 2>(), py::keep_alive<0, 3>());
  module.def("risky_dates", risky_dates, py::arg("dates"), py::arg("probabilities"),
             py::arg("weight"), py::keep_alive<0, 1>(), py::keep_alive<0, 2>(),
             py::keep_alive<0, 3>());
  module.def("sum", sum, py::arg("terms"), py::keep_alive<0, 1>());
}

}  // namespace dspfast::bindings
