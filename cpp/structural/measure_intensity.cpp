#include "structural/measure_intensity.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "hazards/levy/size_integral.hpp"
#include "hazards/levy/tolerance.hpp"
#include "runtime/parallel.hpp"

namespace dspfast::structural {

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
