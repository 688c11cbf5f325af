// The independent parts of which every hazard is made. Each function walks all of `paths`.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "simulation/path.hpp"
#include "simulation/schedule.hpp"
#include "simulation/tempered_stable.hpp"

namespace dspfast::simulation {

// A finite measure has up to this many jumps a year drawn one by one.
inline constexpr double kMostSingleJumps = 1e4;

// Something that is constant on each of the pieces of Schedule::cut.
template <class Value>
struct Timed {
  Period period;
  Value value;
};
template <class Value>
using Timetable = std::vector<std::vector<Timed<Value>>>;

// Known gains, at an even rate within each piece. A piece of no length is a jump. It leaves the
// intensity to the caller.
void walk_known(const Paths& paths, const Timetable<double>& gains);

// A hazard that is the sum of the jumps. Exact.
void walk_tempered(const Paths& paths, const Timetable<TemperedJumps>& pieces);

// A hazard that at time T has the law of T^exponent times a year's jumps. Exact.
void walk_sato(const Paths& paths, const Schedule& schedule, const TemperedJumps& jumps,
               double exponent);

// An intensity that decays at `speed` and rises by the jumps.
void walk_ou(const Paths& paths, const Schedule& schedule, double speed, double intensity,
             const TemperedJumps& jumps);

struct SquareRoot {
  double speed, mean, vol, intensity;
  double jump_rate = 0, jump_mean = 0;
};

// `weight` times CIR, with exponential jumps if it has any.
void walk_square_root(const Paths& paths, const Schedule& schedule, SquareRoot model,
                      double weight);

// What a closed-form model walks the paths of one name with.
class Sampler {
 public:
  // drift() and tempered() act within `window`, whose ends must be among the cuts of `pieces`.
  Sampler(const Schedule& schedule, std::vector<std::vector<Period>> pieces, Period window)
      : schedule_(schedule), pieces_(std::move(pieces)), window_(window) {}

  void start(Paths& paths) {
    paths_ = &paths;
    walked_ = false;
  }

  [[nodiscard]] const Schedule& schedule() const;

  // The paths, with random streams that no earlier walk has used.
  const Paths& next_part();

  void drift(double rate);
  void tempered(const TemperedJumps& jumps);

 private:
  const Schedule& schedule_;
  std::vector<std::vector<Period>> pieces_;
  Period window_;
  Paths* paths_ = nullptr;
  bool walked_ = false;
  Timetable<double> gains_;
  Timetable<TemperedJumps> jumps_;
};

}  // namespace dspfast::simulation
