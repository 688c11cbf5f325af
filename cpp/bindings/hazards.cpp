#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "hazards/closed_form.hpp"
#include "hazards/deterministic.hpp"
#include "hazards/sum.hpp"

namespace dspfast::bindings {
namespace {

using TermPointer = std::shared_ptr<Term>;

TermPointer closed_form(const std::string& model, const py::tuple& parameters, py::handle weight,
                        double from, double until) {
  ClosedFormInputs inputs{{}, column_of(weight), from, until};
  for (std::size_t i = 0; i < std::min(parameters.size(), std::size(inputs.parameter)); ++i) {
    inputs.parameter[i] = column_of(parameters[i]);
  }
  auto term = std::make_shared<ClosedFormTerm>(model, inputs);
  if (parameters.size() != term->model().parameters) {
    throw std::invalid_argument("the wrong number of parameters for " + model);
  }
  return term;
}

TermPointer steps(Floats breaks, Rows values, Column weight) {
  return std::make_shared<StepsTerm>(steps_of(breaks, values), weight);
}

TermPointer risky_dates(Floats dates, Rows probabilities, Column weight) {
  return std::make_shared<RiskyDatesTerm>(dates, probabilities, weight);
}

TermPointer sum(py::handle terms) {
  std::vector<std::shared_ptr<const Term>> parts;
  for (const py::handle term : terms) parts.push_back(term.cast<TermPointer>());
  return std::make_shared<SumTerm>(std::move(parts));
}

}  // namespace

void bind_hazards(py::module_& module) {
  const py::class_<Term, TermPointer> term(module, "Term");

  const ClosedFormInputs defaults;
  module.def("closed_form", closed_form, py::arg("model"), py::arg("parameters"), py::arg("weight"),
             py::arg("start") = defaults.from, py::arg("end") = defaults.until,
             py::keep_alive<0, 2>(), py::keep_alive<0, 3>());
  module.def("steps", locked<steps>, kKeepsArguments);
  module.def("risky_dates", locked<risky_dates>, kKeepsArguments);
  module.def("sum", locked<sum>, kKeepsArguments);
}

}  // namespace dspfast::bindings
