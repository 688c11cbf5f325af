#include <pybind11/stl.h>

#include <cstdint>
#include <optional>

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"
#include "simulation/simulate.hpp"

namespace dspfast::bindings {
namespace {

// `hazard`, `intensity` and `counts` have the shape (names, paths, horizons), and `jump_times`
// (names, paths, n).
bool simulate_hazard(const Term& term, double t, const py::array& horizons,
                     std::optional<double> step, std::uint64_t seed, int threads, py::array hazard,
                     py::array intensity, py::array counts, py::array jump_times) {
  require_array<double>(hazard, 3);
  require_array<std::int64_t>(counts, 3);
  require_array<double>(jump_times, 3);
  require_contiguous(py::isinstance<py::array_t<std::int64_t, py::array::c_style>>(counts));
  const py::ssize_t rows = hazard.shape(0) * hazard.shape(1);
  if (horizons.size() == 0 || hazard.size() != rows * horizons.size() ||
      intensity.size() != hazard.size() || counts.size() != hazard.size() ||
      jump_times.size() != rows * jump_times.shape(2)) {
    throw std::invalid_argument("the results of a simulation do not fit together");
  }
  const simulation::Schedule schedule(t, span_of(horizons), step);
  const simulation::Results results{output_of(hazard).data(), output_of(intensity).data(),
                                    static_cast<std::int64_t*>(counts.mutable_data()),
                                    output_of(jump_times).data(),
                                    static_cast<std::size_t>(jump_times.shape(2))};
  const auto names = static_cast<std::size_t>(hazard.shape(0));
  const auto paths = static_cast<std::size_t>(hazard.shape(1));
  const py::gil_scoped_release unlocked;
  return simulation::simulate(term, names, paths, schedule, seed, threads, results);
}

}  // namespace

void bind_simulation(py::module_& module) { module.def("simulate", simulate_hazard); }

}  // namespace dspfast::bindings
