#include <pybind11/native_enum.h>

#include <cstdint>
#include <memory>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "structural/batch.hpp"
#include "structural/paths.hpp"
#include "structural/term.hpp"

namespace dspfast::bindings {
namespace {

using structural::Jumps;
using structural::Output;
using structural::Processes;

Processes processes_of(Jumps jumps, const py::tuple& parameters) {
  const auto column = [&](std::size_t i) { return column_of(parameters[i]); };
  return {jumps, py::len(parameters[0]), column(0), column(1), column(2), column(3), column(4)};
}

void simulate_values(const Processes& processes, Column start, Floats times, std::size_t paths,
                     std::uint64_t seed, std::span<double> value, std::span<double> minimum,
                     std::span<double> distance, std::span<double> barrier, int threads) {
  structural::simulate({processes, start, times, paths, seed}, {value, minimum, distance, barrier},
                       threads);
}

std::shared_ptr<Term> barrier_term(const Processes& processes, Column distance) {
  return std::make_shared<structural::HiddenBarrierTerm>(processes, distance);
}

}  // namespace

void bind_structural(py::module_& module) {
  py::native_enum<Jumps>(module, "Jumps", "enum.IntEnum")
      .value("exponential", Jumps::exponential)
      .value("gamma", Jumps::gamma)
      .finalize();
  py::native_enum<Output>(module, "Output", "enum.IntEnum")
      .value("survival", Output::survival)
      .value("default_probability", Output::default_probability)
      .value("spread", Output::spread)
      .value("error", Output::error)
      .finalize();
  bind_class<processes_of>(module, "Processes");

  module.def("answer", unlocked<structural::answer>);
  module.def("intensities", unlocked<structural::intensities>);
  module.def("jump_intensities", unlocked<structural::jump_intensities>);
  module.def("simulate", unlocked<simulate_values>);
  module.def("term", locked<barrier_term>, kKeepsArguments);
}

}  // namespace dspfast::bindings
