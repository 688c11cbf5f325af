#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "hazards/levy/cumulant_term.hpp"
#include "hazards/levy/function_rate.hpp"
#include "hazards/levy/levy_term.hpp"
#include "hazards/levy/questions.hpp"

namespace dspfast::bindings {

static void read_result(const py::object& result, std::span<double> out) {
  const auto array = as<py::array>(result);
  const Floats values = span_of(array);
  if (values.size() != out.size()) throw std::invalid_argument("a callback gave the wrong size");
  std::ranges::copy(values, out.begin());
}

static ArrayFunction from_python(py::handle function, As<ArrayFunction>) {
  return [function](Floats x, double* out) {
    const py::gil_scoped_acquire lock;
    read_result(function(copy_of(x)), {out, x.size()});
  };
}

static SigmaFunction from_python(py::handle function, As<SigmaFunction>) {
  return [function](Floats s, Floats z, double* out) {
    const py::gil_scoped_acquire lock;
    read_result(function(copy_of(s), copy_of(z)), {out, z.size()});
  };
}

using Transform = CumulantTerm::Transform;

static Transform from_python(py::handle function, As<Transform>) {
  return [function](double weight, double t, double T, std::span<double> out) {
    const py::gil_scoped_acquire lock;
    read_result(function(weight, t, T, out.size()), out);
  };
}

// Of a CheckedFunction.
static Breaks from_python(py::handle function, As<Breaks>) {
  using Places = std::vector<double>;
  return {as<Places>(function.attr("times")), as<Places>(function.attr("sizes"))};
}

static TimeFunction from_python(py::handle function, As<TimeFunction>) {
  return {as<ArrayFunction>(function), as<Breaks>(function)};
}

namespace {

// A stride of 0 tells the core that names share a parameter, and so may share the work on it.
Rows shared_if_alike(Matrix rows) {
  for (std::size_t name = 1; name < rows.size && rows.stride != 0; ++name) {
    if (!std::equal(rows[0], rows[0] + rows.width, rows[name])) return rows;
  }
  return {rows.data, 0, rows.width};
}

Column parameter(py::handle array) {
  const Column column = column_of(array);
  return {column.data, shared_if_alike({{column.data, column.stride, 1}, py::len(array)}).stride};
}

Measure empty_measure(std::size_t names) { return {.names = names}; }

void add_tempered(Measure& measure, py::handle C, py::handle M, py::handle Y) {
  measure.tempered.push_back({parameter(C), parameter(M), parameter(Y)});
}

void add_atoms(Measure& measure, Matrix sizes, Matrix rates) {
  measure.atoms.push_back({shared_if_alike(sizes), shared_if_alike(rates)});
}

void add_density(Measure& measure, const ArrayFunction& density, double lower, double upper,
                 Floats breaks, bool open_below, bool open_above,
                 const std::vector<double>& poles) {
  measure.densities.push_back(
      {density, {lower, upper}, {{breaks.begin(), breaks.end()}, open_below, open_above, poles}});
}

py::object features(Floats values, double start, double step) {
  return py::cast(density_features(values, start, step));
}

std::size_t integrate(const Measure& measure, const TimeFunction& function, Column lower,
                      Column upper, double rtol, double* value, double* error) {
  const auto& [values, breaks] = function;
  return integrate_measure(measure, values, breaks, lower, upper, rtol, value, error);
}

// pybind11 would take a bare variant for its alternatives.
struct BoundRule {
  JumpRule jumps;
};

BoundRule step_rule(Floats breaks, Matrix values) {
  return {StepScale{steps_of(breaks, shared_if_alike(values))}};
}

BoundRule ou_rule(py::handle speed) { return {OuScale{parameter(speed)}}; }

BoundRule scale_rule(const TimeFunction& scale) { return {scale}; }

BoundRule sigma_rule(py::handle sigma) {
  return {GeneralSigma{as<SigmaFunction>(sigma), as<Breaks>(sigma)}};
}

std::shared_ptr<Term> jumps_term(const Measure& measure, const BoundRule& rule, py::handle weight,
                                 double rtol, bool always) {
  return std::make_shared<LevyTerm>(measure, rule.jumps, parameter(weight),
                                    QuadratureOptions{rtol, always});
}

std::shared_ptr<Term> function_rate(const std::string& label, const TimeFunction& rate,
                                    Column weight, double rtol) {
  return std::make_shared<FunctionRateTerm>(label, rate, weight, rtol);
}

std::shared_ptr<Term> cumulant(const Transform& coefficients, const Transform& slopes,
                               const Transform& moments, Column weight) {
  return std::make_shared<CumulantTerm>(CumulantTerm::Transforms{coefficients, slopes, moments},
                                        weight);
}

void moments(const Term& term, Matrix horizons, Column t, int order, int threads, double* out) {
  tilted_moments(term, {horizons.size, horizons, t, order, threads}, out);
}

std::size_t coefficients(const Term& term, Matrix horizons, Column t, int order, int threads,
                         double* value, double* error) {
  return estimate_coefficients(term, {horizons.size, horizons, t, order, threads}, value, error);
}

// A method after which its object holds views of the arguments.
template <auto function>
void extend(py::handle self, const py::args& arguments) {
  locked<function>(py::make_tuple(self) + arguments);
}

}  // namespace

void bind_levy(py::module_& module) {
  bind_class<empty_measure>(module, "Measure")
      .def("add_tempered", extend<add_tempered>, py::keep_alive<1, 2>())
      .def("add_atoms", extend<add_atoms>, py::keep_alive<1, 2>())
      .def("add_density", extend<add_density>, py::keep_alive<1, 2>());
  py::class_<BoundRule>(module, "JumpRule")
      .def_static("steps", locked<step_rule>, kKeepsArguments)
      .def_static("ou", locked<ou_rule>, kKeepsArguments)
      .def_static("scale", locked<scale_rule>, kKeepsArguments)
      .def_static("sigma", locked<sigma_rule>, kKeepsArguments);

  module.attr("SIZE_SCAN") = py::make_tuple(kSizeScanFrom, kSizeScanTo, kSizeScanStep);
  module.def("density_features", locked<features>);
  module.def("integrate", unlocked<integrate>);
  module.def("jumps", locked<jumps_term>, kKeepsArguments);
  module.def("function_rate", locked<function_rate>, kKeepsArguments);
  module.def("cumulant", locked<cumulant>, kKeepsArguments);
  module.def("tilted_moments", unlocked<moments>);
  module.def("coefficients", unlocked<coefficients>);
}

}  // namespace dspfast::bindings
