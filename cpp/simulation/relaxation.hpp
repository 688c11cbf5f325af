// An intensity between its jumps.
#pragma once

#include <algorithm>
#include <cmath>

#include "simulation/path.hpp"

namespace dspfast::simulation {

// Follows d lambda = (inflow - speed lambda) dt through `period`, gives `path` the integral of
// lambda and returns its last value.
double relax(Path& path, Period period, double speed, double intensity, double inflow = 0);

// An intensity that starts at `first` and rises by size(random) at the given rate. In between,
// move(path, period, intensity) does as relax() does.
template <class Move, class Size>
void walk_between_jumps(const Paths& paths, const Schedule& schedule, double first, double rate,
                        const Move& move, const Size& size) {
  require_few_jumps(rate * schedule.whole().length());
  for (std::size_t i = 0; i < paths.size; ++i) {
    Path& path = paths.start(i);
    double intensity = first;
    double wait = path.random.exponential() / std::abs(rate);  // a rate of -0 never jumps either
    for (auto [now, end] : schedule.periods()) {
      // Counted down, so that waits too short to change `now` still use up the period.
      double left = end - now;
      while (wait < left) {
        left -= wait;
        const double time = std::max(now, end - left);
        intensity = move(path, Period{now, time}, intensity);
        intensity += size(path.random);
        now = time;
        wait = path.random.exponential() / rate;
      }
      wait -= left;
      intensity = move(path, Period{now, end}, intensity);
      path.close(intensity);
    }
  }
}

}  // namespace dspfast::simulation
