#include "structural/paths.hpp"

#include <algorithm>

#include "numerics/random.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast::structural {
namespace {

// A piece of time is not broken further once activity times length is below this, which is about
// the chance that it holds a jump that matters.
constexpr double kNegligibleActivity = 1e-10;

constexpr std::size_t kStepsPerTask = 1024;

double jump_total(Jumps jumps, Side side, double length, Random& random) {
  const double shape = side.activity * length;
  return random.gamma(jumps == Jumps::gamma ? shape : random.poisson(shape)) / side.decay;
}

// From the start of an interval down to its lowest point, and from there up to its end.
struct Swing {
  double fall = 0, rise = 0;
};

// The faces of a path's convex minorant have the law of independent increments over the pieces of
// a uniform stick-breaking of the interval. The falling ones lead to the minimum.
Swing draw_swing(const Process& process, double length, Random& random) {
  const double activity = process.down.activity + process.up.activity;
  Swing swing;
  while (length > 0) {
    const bool is_last = activity * length < kNegligibleActivity;
    const double piece = is_last ? length : length * random.uniform();
    const double down = jump_total(process.jumps, process.down, piece, random);
    const double up = jump_total(process.jumps, process.up, piece, random);
    const double change = process.drift * piece + (up - down);
    (change < 0 ? swing.fall : swing.rise) += std::abs(change);
    length -= piece;
  }
  return swing;
}

void draw_path(const PathRequest& request, std::size_t index, const PathArrays& out) {
  const std::size_t name = index / request.paths;
  const Process process = request.processes[name];
  Random random(request.seed, index % request.paths, name);
  // The distance is carried, not found by subtraction, so that it is exactly 0 at a minimum.
  double distance = request.distance[name];
  double minimum = -distance;
  out.barrier[index] = minimum - random.exponential();
  double now = 0;
  std::size_t place = index * request.times.size();
  for (const double time : request.times) {
    if (place % kStepsPerTask == 0) checkpoint();
    const auto [fall, rise] = draw_swing(process, time - now, random);
    minimum -= std::max(fall - distance, 0.0);
    distance = std::max(distance - fall, 0.0) + rise;
    out.value[place] = minimum + distance;
    out.minimum[place] = minimum;
    out.distance[place++] = distance;
    now = time;
  }
}

}  // namespace

void simulate(const PathRequest& request, const PathArrays& out, int threads) {
  const std::size_t total = request.processes.size * request.paths;
  const std::size_t per_task = kStepsPerTask / (request.times.size() + 1) + 1;
  threads = useful_threads(threads, 2e3 * static_cast<double>(out.value.size()));
  for_each_task({total, per_task}, threads, [&](std::size_t i) { draw_path(request, i, out); });
}

}  // namespace dspfast::structural
