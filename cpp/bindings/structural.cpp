#include <cstdint>
#include <memory>

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"
#include "structural/batch.hpp"
#include "structural/measure_intensity.hpp"
#include "structural/paths.hpp"
#include "structural/term.hpp"

namespace dspfast::bindings {
namespace {

using structural::Jumps;
using structural::Output;
using structural::Processes;

Processes processes_of(Jumps jumps, const py::tuple& parameters) {
  const auto array = [&](std::size_t i) { return parameters[i].cast<py::array>(); };
  const auto column = [&](std::size_t i) { return column_of(array(i)); };
  const auto size = static_cast<std::size_t>(array(0).size());
  return {jumps, size, column(0), column(1), column(2), column(3), column(4)};
}

void answer_grid(const Processes& processes, const py::array& horizons, const py::array& distances,
                 Output output, py::array& out, int threads) {
  const auto horizon_span = span_of(horizons);
  const Rows distance_rows = rows_of(distances);
  const auto result = output_of(out);
  const py::gil_scoped_release unlocked;
  structural::answer(processes, horizon_span, distance_rows, output, result, threads);
}

void intensities(const Processes& processes, const py::array& distances, py::array& out,
                 int threads) {
  const Rows distance_rows = rows_of(distances);
  const auto result = output_of(out);
  const py::gil_scoped_release unlocked;
  structural::intensities(processes, distance_rows, result, threads);
}

void jump_intensities(const Measure& measure, const py::array& distances, double rtol,
                      py::array& out, int threads) {
  const Rows distance_rows = rows_of(distances);
  const auto result = output_of(out);
  const py::gil_scoped_release unlocked;
  structural::jump_intensities(measure, distance_rows, rtol, result, threads);
}

void simulate_values(const Processes& processes, const py::array& start, const py::array& times,
                     std::size_t paths, std::uint64_t seed, py::array& value, py::array& minimum,
                     py::array& distance, py::array& barrier, int threads) {
  const structural::PathRequest request{processes, column_of(start), span_of(times), paths, seed};
  const structural::PathArrays out{output_of(value), output_of(minimum), output_of(distance),
                                   output_of(barrier)};
  const py::gil_scoped_release unlocked;
  structural::simulate(request, out, threads);
}

std::shared_ptr<Term> term(const Processes& processes, const py::array& distance) {
  return std::make_shared<structural::HiddenBarrierTerm>(processes, column_of(distance));
}

}  // namespace

void bind_structural(py::module_& module) {
  py::enum_<Jumps>(module, "Jumps")
      .value("exponential", Jumps::exponential)
      .value("gamma", Jumps::gamma);
  py::enum_<Output>(module, "Output")
      .value("survival", Output::survival)
      .value("default_probability", Output::default_probability)
      .value("spread", Output::spread)
      .value("error", Output::error);
  py::class_<Processes>(module, "Processes").def(py::init(&processes_of), py::keep_alive<1, 3>());

  module.def("answer", answer_grid);
  module.def("intensities", intensities);
  module.def("jump_intensities", jump_intensities);
  module.def("simulate", simulate_values);
  module.def("term", term, py::keep_alive<0, 1>(), py::keep_alive<0, 2>());
}

}  // namespace dspfast::bindings
