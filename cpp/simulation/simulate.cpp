#include "simulation/simulate.hpp"

#include <algorithm>
#include <atomic>
#include <limits>

#include "runtime/parallel.hpp"
#include "simulation/plan.hpp"

namespace dspfast::simulation {
namespace {

// Enough to spread the work done for a name, and few enough that the rows stay in the cache.
constexpr std::size_t kRowsPerTask = 512;

// A typical cost, since the true one depends on the jumps. It only decides on the threads.
constexpr double kNanosecondsPerRow = 1000;

}  // namespace

bool simulate(const Term& term, std::size_t names, std::size_t paths, const Schedule& schedule,
              std::uint64_t seed, int threads, const Results& results) {
  const std::size_t rows = names * paths;
  const std::size_t horizons = schedule.periods().size();
  threads = useful_threads(threads, kNanosecondsPerRow * static_cast<double>(rows));
  std::atomic<bool> has_intensity = true;
  run_workers((rows + kRowsPerTask - 1) / kRowsPerTask, threads, [&](TaskQueue& queue) {
    const std::vector<Part> parts = plan(term, schedule);
    Path path(schedule, results);
    while (const auto task = queue.next()) {
      const std::size_t end = std::min(rows, (*task + 1) * kRowsPerTask);
      for (std::size_t row = *task * kRowsPerTask; row < end;) {
        const std::size_t first = row % paths;
        const std::size_t size = std::min(end - row, paths - first);
        std::fill_n(results.hazard + row * horizons, size * horizons, 0);
        std::fill_n(results.counts + row * horizons, size * horizons, 0);
        std::fill_n(results.jump_times + row * results.jumps, size * results.jumps,
                    std::numeric_limits<double>::infinity());
        Paths run{path, seed, row / paths, 0, first, size, row};
        for (const Part& part : parts) {
          part(run);
          ++run.part;
        }
        row += size;
      }
    }
    if (!path.has_intensity) has_intensity = false;
  });
  return has_intensity;
}

}  // namespace dspfast::simulation
