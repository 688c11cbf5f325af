#include <pybind11/stl.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"
#include "hazards/levy/cumulant_term.hpp"
#include "hazards/levy/function_rate.hpp"
#include "hazards/levy/levy_term.hpp"
#include "hazards/levy/questions.hpp"

namespace dspfast::bindings {
namespace {

using TermPointer = std::shared_ptr<Term>;

// Callbacks hold a handle, which can be copied without the lock; py::keep_alive owns the function.
// It gets arrays of its own, which it may keep or change.
py::array_t<double> copy_of(std::span<const double> values) {
  return py::array_t<double>(static_cast<py::ssize_t>(values.size()), values.data());
}

void read_result(const py::object& result, std::span<double> out) {
  const auto values = span_of(result.cast<py::array>());
  if (values.size() != out.size()) throw std::invalid_argument("a callback gave the wrong size");
  std::memcpy(out.data(), values.data(), values.size_bytes());
}

ArrayFunction array_function(py::handle function) {
  return [function](std::span<const double> x, double* out) {
    const py::gil_scoped_acquire lock;
    read_result(function(copy_of(x)), {out, x.size()});
  };
}

SigmaFunction sigma_function(py::handle function) {
  return [function](std::span<const double> s, std::span<const double> z, double* out) {
    const py::gil_scoped_acquire lock;
    read_result(function(copy_of(s), copy_of(z)), {out, z.size()});
  };
}

// Of a CheckedFunction.
Breaks breaks_of(py::handle function) {
  using Places = std::vector<double>;
  return {function.attr("times").cast<Places>(), function.attr("sizes").cast<Places>()};
}

TimeFunction time_function(py::handle function) {
  return {array_function(function), breaks_of(function)};
}

// A stride of 0 tells the core that names share a parameter, and so may share the work on it.
Rows shared_if_alike(Rows rows, py::ssize_t names) {
  for (py::ssize_t name = 1; name < names && rows.stride != 0; ++name) {
    if (!std::equal(rows[0], rows[0] + rows.width, rows[name])) return rows;
  }
  return {rows.data, 0, rows.width};
}

Rows parameter_rows(const py::array& array) {
  return shared_if_alike(rows_of(array), array.shape(0));
}

Column parameter(const py::array& array) {
  const Column column = column_of(array);
  return {column.data, shared_if_alike({column.data, column.stride, 1}, array.size()).stride};
}

CumulantTerm::Transform transform(py::handle function) {
  return [function](double weight, double t, double T, std::span<double> out) {
    const py::gil_scoped_acquire lock;
    read_result(function(weight, t, T, out.size()), out);
  };
}

void bind_measure(py::module_& module) {
  py::class_<Measure>(module, "Measure")
      .def(py::init([](std::size_t names) { return Measure{.names = names}; }))
      .def(
          "add_tempered",
          [](Measure& measure, const py::array& C, const py::array& M, const py::array& Y) {
            measure.tempered.push_back({parameter(C), parameter(M), parameter(Y)});
          },
          py::keep_alive<1, 2>(), py::keep_alive<1, 3>(), py::keep_alive<1, 4>())
      .def(
          "add_atoms",
          [](Measure& measure, const py::array& sizes, const py::array& rates) {
            measure.atoms.push_back({parameter_rows(sizes), parameter_rows(rates)});
          },
          py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def(
          "add_density",
          [](Measure& measure, const py::function& density, double lower, double upper,
             const py::array& breaks, bool open_below, bool open_above,
             const std::vector<double>& poles) {
            const auto mesh = span_of(breaks);
            measure.densities.push_back(
                {array_function(density),
                 {lower, upper},
                 {{mesh.begin(), mesh.end()}, open_below, open_above, poles}});
          },
          py::keep_alive<1, 2>());

  module.attr("SIZE_SCAN") = py::make_tuple(kSizeScanFrom, kSizeScanTo, kSizeScanStep);
  module.def("density_features", [](const py::array& values, double start, double step) {
    return density_features(span_of(values), start, step);
  });
  module.def("integrate",
             [](const Measure& measure, const py::function& function, const py::array& lower,
                const py::array& upper, double rtol, py::array& value, py::array& error) {
               const Column from = column_of(lower), to = column_of(upper);
               const auto values = output_of(value), errors = output_of(error);
               const Breaks breaks = breaks_of(function);
               const py::gil_scoped_release unlocked;
               return integrate_measure(measure, array_function(function), breaks, from, to, rtol,
                                        values.data(), errors.data());
             });
}

void bind_terms(py::module_& module) {
  struct Rule {
    JumpRule jumps;
  };
  py::class_<Rule>(module, "JumpRule")
      .def_static(
          "steps",
          [](const py::array& breaks, const py::array& values) {
            return Rule{StepScale{{steps_of(breaks, values).breaks, parameter_rows(values)}}};
          },
          py::keep_alive<0, 1>(), py::keep_alive<0, 2>())
      .def_static(
          "ou", [](const py::array& speed) { return Rule{OuScale{parameter(speed)}}; },
          py::keep_alive<0, 1>())
      .def_static(
          "scale", [](const py::function& scale) { return Rule{time_function(scale)}; },
          py::keep_alive<0, 1>())
      .def_static(
          "sigma",
          [](const py::function& sigma) {
            return Rule{GeneralSigma{sigma_function(sigma), breaks_of(sigma)}};
          },
          py::keep_alive<0, 1>());

  module.def(
      "jumps",
      [](const Measure& measure, const Rule& rule, const py::array& weight, double rtol,
         bool always) -> TermPointer {
        return std::make_shared<LevyTerm>(measure, rule.jumps, parameter(weight),
                                          QuadratureOptions{rtol, always});
      },
      py::keep_alive<0, 1>(), py::keep_alive<0, 2>(), py::keep_alive<0, 3>());
  module.def(
      "function_rate",
      [](const std::string& label, const py::function& rate, const py::array& weight,
         double rtol) -> TermPointer {
        return std::make_shared<FunctionRateTerm>(label, time_function(rate), column_of(weight),
                                                  rtol);
      },
      py::keep_alive<0, 2>(), py::keep_alive<0, 3>());
  module.def(
      "cumulant",
      [](const py::function& coefficients, const py::function& slopes, const py::function& moments,
         const py::array& weight) -> TermPointer {
        return std::make_shared<CumulantTerm>(
            CumulantTerm::Transforms{transform(coefficients), transform(slopes),
                                     transform(moments)},
            column_of(weight));
      },
      py::keep_alive<0, 1>(), py::keep_alive<0, 2>(), py::keep_alive<0, 3>(),
      py::keep_alive<0, 4>());
}

LevyQuestion question_of(const py::array& horizons, const py::array& t, int order, int threads) {
  return {static_cast<std::size_t>(horizons.shape(0)), rows_of(horizons), column_of(t), order,
          threads};
}

void bind_questions(py::module_& module) {
  module.def("tilted_moments", [](const Term& term, const py::array& horizons, const py::array& t,
                                  int order, int threads, py::array& out) {
    const LevyQuestion question = question_of(horizons, t, order, threads);
    double* moments = output_of(out).data();
    const py::gil_scoped_release unlocked;
    tilted_moments(term, question, moments);
  });
  module.def("coefficients", [](const Term& term, const py::array& horizons, const py::array& t,
                                int order, int threads, py::array& value, py::array& error) {
    const LevyQuestion question = question_of(horizons, t, order, threads);
    const auto values = output_of(value), errors = output_of(error);
    const py::gil_scoped_release unlocked;
    return estimate_coefficients(term, question, values.data(), errors.data());
  });
}

}  // namespace

void bind_levy(py::module_& module) {
  bind_measure(module);
  bind_terms(module);
  bind_questions(module);
}

}  // namespace dspfast::bindings
