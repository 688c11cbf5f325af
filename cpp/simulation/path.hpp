// Turning the growth of a hazard into events.
//
// The events of a sum of independent hazards are those of its parts taken together. So each part
// walks through a path on its own, and adds what it finds to the results.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "numerics/random.hpp"
#include "runtime/interrupt.hpp"
#include "simulation/schedule.hpp"

namespace dspfast::simulation {

// One row for each name and path, the paths of a name together.
struct Results {
  // The count of a path whose hazard is infinite.
  static constexpr std::int64_t kEndless = std::numeric_limits<std::int64_t>::max();

  double* hazard;        // one entry a horizon
  double* intensity;     // likewise, and all 0 to begin with
  std::int64_t* counts;  // likewise
  double* jump_times;    // `jumps` entries
  std::size_t jumps;
};

// Throws unless `amount`, reached by time T, is a number that a double can count up to.
void require_countable(double amount, double T);

// One part's walk along one path. It must go forward in time, and call close() at each horizon.
class Path {
 public:
  Path(const Schedule& schedule, const Results& results) : schedule_(schedule), results_(results) {}

  void start(std::size_t row, const Random& stream);

  // The hazard grows by `amount`, and when(share) is the time by which that share of it has come.
  template <class When>
  void gain(double amount, const When& when) {
    hazard_ += amount;
    endless_ = endless_ || amount == std::numeric_limits<double>::infinity();
    if (timing() && amount > 0) {
      double reached = next_event_;
      while (reached <= amount && timing()) {
        events(when(reached / amount), 1);
        next_event_ = reached;
        reached += random.exponential();
      }
      if (timing()) {
        next_event_ = reached - amount;
      } else {
        uncounted_ += amount - next_event_;
      }
    } else {
      uncounted_ += amount;
    }
    pace();
  }

  void jump(double time, double size) {
    gain(size, [time](double /*share*/) { return time; });
  }

  // Growth at an even rate.
  void flow(Period period, double amount) {
    gain(amount, [period](double share) { return period.at(share); });
  }

  // For schemes that draw the events first: hazard that adds no events beyond those they record.
  void quiet(double amount) { hazard_ += amount; }

  void events(double time, double count);

  // Whether the times of events are still wanted. After that they are only counted, in bulk.
  [[nodiscard]] bool timing() const { return times_.size() < results_.jumps; }

  // A cheap checkpoint for inner loops.
  void pace() {
    if (++work_ % 4096 == 0) checkpoint();
  }

  // For a part with an intensity, given its value at the horizon.
  void close(double intensity);

  // For a part whose hazard jumps at random, so that it has no intensity.
  void close() {
    has_intensity = false;
    close(0);
  }

  // Adds to the intensity at one horizon of consecutive rows, outside any walk.
  void add_intensity(std::size_t first_row, std::size_t rows, std::size_t horizon,
                     double intensity);

  Random random{0};
  bool has_intensity = true;  // in every walk so far

 private:
  void merge_times();

  const Schedule& schedule_;
  const Results& results_;
  std::size_t row_ = 0, period_ = 0;
  unsigned work_ = 0;
  bool endless_ = false;  // an infinite gain has come, as on a date of certain default
  double hazard_ = 0, count_ = 0;
  double next_event_ = 0;  // the hazard still to come before it
  double uncounted_ = 0;   // hazard whose events are yet to be drawn
  std::vector<double> times_, merged_;
};

// Consecutive paths of one name, as one part of the hazard sees them.
struct Paths {
  Path& path;
  std::uint64_t seed;
  std::size_t name, part;
  std::size_t first, size;
  std::size_t first_row;

  // Stream 0 is the path's own. Stream 1 is for what a part must draw before it walks.
  [[nodiscard]] Random stream(std::size_t i, std::size_t which = 0) const {
    return Random(seed, first + i, name, 2 * part + which);
  }

  [[nodiscard]] Path& start(std::size_t i) const {
    path.start(first_row + i, stream(i));
    return path;
  }
};

}  // namespace dspfast::simulation
