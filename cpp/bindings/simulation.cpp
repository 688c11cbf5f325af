#include <cstdint>
#include <optional>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "simulation/simulate.hpp"

namespace dspfast::bindings {
namespace {

// `hazard`, `intensity` and `counts` have the shape (names, paths, horizons), and `jump_times`
// (names, paths, n).
bool simulate_hazard(const Term& term, double t, Floats horizons, py::handle step,
                     std::uint64_t seed, int threads, const py::array& hazard,
                     std::span<double> intensity, std::span<std::int64_t> counts,
                     const py::array& jump_times) {
  const auto names = static_cast<std::size_t>(hazard.shape(0));
  const auto paths = static_cast<std::size_t>(hazard.shape(1));
  const auto jumps = static_cast<std::size_t>(jump_times.shape(2));
  const std::span<double> gains = span_of<double>(hazard), times = span_of<double>(jump_times);
  if (horizons.empty() || gains.size() != names * paths * horizons.size() ||
      intensity.size() != gains.size() || counts.size() != gains.size() ||
      times.size() != names * paths * jumps) {
    throw std::invalid_argument("the results of a simulation do not fit together");
  }
  const simulation::Schedule schedule(t, horizons, step.cast<std::optional<double>>());
  const py::gil_scoped_release release;
  return simulation::simulate(term, names, paths, schedule, seed, threads,
                              {gains.data(), intensity.data(), counts.data(), times.data(), jumps});
}

}  // namespace

void bind_simulation(py::module_& module) { module.def("simulate", locked<simulate_hazard>); }

}  // namespace dspfast::bindings
