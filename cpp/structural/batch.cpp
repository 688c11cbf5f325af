#include "structural/batch.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>

#include "hazards/levy/size_integral.hpp"
#include "hazards/levy/tolerance.hpp"
#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"
#include "structural/solver.hpp"

namespace dspfast::structural {
namespace {

// Values a task. They take about as long as the set-up that a second thread has to repeat.
constexpr std::size_t kValuesPerTask = 256;
constexpr double kNanosecondsPerValue = 5e3;

double value_of(Output output, Solver& solver, std::size_t name, double horizon, double distance) {
  const Estimate estimate = solver.default_probability(horizon, distance);
  if (output == Output::error) return estimate.error;
  require_tolerance(estimate, name, horizon, distance);
  if (output == Output::default_probability) return estimate.value;
  if (output == Output::survival) return 1 - estimate.value;
  if (horizon == 0) return solver.process().intensity(distance);
  if (1 - estimate.value < 1e3 * estimate.error) {
    throw EntryError<>(name, "the survival of {} to h = " + to_text(horizon) +
                                 " is too close to 0 to give a spread");
  }
  return -std::log1p(-estimate.value) / horizon;
}

}  // namespace

void answer(const Processes& processes, std::span<const double> horizons, Rows distances,
            Output output, std::span<double> out, int threads) {
  if (out.empty()) return;
  const std::size_t per_name = horizons.size() * distances.width;
  const std::size_t parts = (per_name + kValuesPerTask - 1) / kValuesPerTask;
  const double nanoseconds =
      static_cast<double>(processes.size) * Solver::first_nanoseconds(processes.jumps) +
      static_cast<double>(out.size()) * kNanosecondsPerValue;
  run_workers(processes.size * parts, useful_threads(threads, nanoseconds), [&](TaskQueue& queue) {
    std::optional<Solver> solver;
    while (const auto task = queue.next()) {
      const std::size_t name = *task / parts;
      if (!solver || solver->process() != processes[name]) solver.emplace(processes[name]);
      const std::size_t first = *task % parts * kValuesPerTask;
      for (std::size_t i = first; i < std::min(first + kValuesPerTask, per_name); ++i) {
        checkpoint();
        const std::size_t h = i % horizons.size();
        const std::size_t x = i / horizons.size();
        out[name * per_name + h * distances.width + x] =
            value_of(output, *solver, name, horizons[h], distances[name][x]);
      }
    }
  });
}

void intensities(const Processes& processes, Rows distances, std::span<double> out, int threads) {
  constexpr std::size_t kPerTask = 4096;
  const double each = processes.jumps == Jumps::gamma ? 500 : 15;
  threads = useful_threads(threads, each * static_cast<double>(out.size()));
  for_each_task({out.size(), kPerTask}, threads, [&](std::size_t i) {
    const std::size_t name = i / distances.width;
    out[i] = processes[name].intensity(distances[name][i % distances.width]);
  });
}

void jump_intensities(const Measure& measure, Rows distances, double rtol, std::span<double> out,
                      int threads) {
  threads = useful_threads(threads, 1e4 * static_cast<double>(out.size()));
  // The distance takes the place of the time in a Levy hazard's sigma(s, z).
  const SigmaFunction passes_barrier = [](std::span<const double> distance,
                                          std::span<const double> z, double* chance) {
    for (std::size_t i = 0; i < z.size(); ++i) {
      chance[i] = -std::expm1(std::min(distance[i] - z[i], 0.0));
    }
  };
  run_workers(out.size(), threads, [&](TaskQueue& queue) {
    SizeIntegral integral(measure);
    while (const auto task = queue.next()) {
      const std::size_t name = *task / distances.width;
      const double distance = distances[name][*task % distances.width];
      std::array<double, 2> value_and_error{};
      integral.add({.name = name,
                    .functions = {.kind = JumpFunctions::Kind::identity},
                    .at = {&distance, 1},
                    .sigma = &passes_barrier,
                    .rtol = rtol / 2,
                    .range = {.lower = distance}},
                   value_and_error.data());
      dspfast::require_tolerance(value_and_error, rtol, name, [&] {
        return "the intensity of {} at distance " + to_text(distance);
      });
      out[*task] = value_and_error[0];
    }
  });
}

}  // namespace dspfast::structural
