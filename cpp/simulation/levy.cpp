// Each part of the measure drives a hazard of its own. Tempered stable jumps with a stepped or OU
// scale have their own schemes. In every other case the large jumps are drawn singly, and a gamma
// process with the same mean and variance stands in for the small ones.
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "hazards/levy/function_rate.hpp"
#include "hazards/levy/levy_term.hpp"
#include "simulation/plan.hpp"
#include "simulation/relaxation.hpp"
#include "simulation/split_measure.hpp"

namespace dspfast::simulation {
namespace {

// The jumps of a density that are drawn singly, for each step.
constexpr double kJumpsPerStep = 4;

// Enough to hide the cost of calling a user's function.
constexpr std::size_t kJumpsPerCall = 16'384;

// The jumps of a path are stored while they wait for sigma.
constexpr double kMostStoredJumps = 1e7;

// Draws the points (s, z) of many paths, turns them all into jumps at once, and then walks.
void walk_single_jumps(const Paths& paths, const Schedule& schedule, const SplitMeasure& measure,
                       const SigmaFunction& sigma, double weight) {
  if (measure.rate() == 0 || weight == 0) return;
  const Period whole = schedule.whole();
  require_few_jumps(measure.rate() * whole.length(), kMostStoredJumps);
  const double wait = 1 / (measure.rate() * whole.length());  // as a share of the whole
  std::vector<double> times, sizes, jumps;
  std::vector<std::size_t> ends;
  for (std::size_t first = 0; first < paths.size; first += ends.size()) {
    times.clear();
    sizes.clear();
    ends.clear();
    while (first + ends.size() < paths.size && times.size() < kJumpsPerCall) {
      Random random = paths.stream(first + ends.size(), 1);
      double share = 0;
      while ((share += wait * random.exponential()) < 1) {
        times.push_back(std::max(whole.at(share), std::nextafter(whole.from, whole.to)));
        sizes.push_back(measure.draw(random));
        paths.path.pace();
      }
      ends.push_back(times.size());
    }
    jumps.resize(times.size());
    if (!jumps.empty()) sigma(times, sizes, jumps.data());
    for (std::size_t i = 0, next = 0; i < ends.size(); next = ends[i++]) {
      Path& path = paths.start(first + i);
      for (const Period& period : schedule.periods()) {
        for (; next < ends[i] && times[next] <= period.to; ++next) {
          path.jump(times[next], weight * jumps[next]);
        }
        path.close();
      }
    }
  }
}

// A step spreads its hazard evenly, so a brief feature needs steps of its own.
std::vector<std::vector<Period>> steps_around_features(FeatureScan& scan,
                                                       const Schedule& schedule) {
  const Period whole = schedule.whole();
  return schedule.cut(scan.whole(whole.from, whole.to).times, schedule.step());
}

class LevyPlanner {
 public:
  LevyPlanner(const LevyTerm& term, const Schedule& schedule, std::vector<Part>& parts)
      : term_(term), schedule_(schedule), parts_(parts) {}

  void add_tempered(const TemperedPart& part) {
    const auto jumps = [part](std::size_t name) {
      return TemperedJumps::of(part.C[name], part.M[name], part.Y[name]);
    };
    if (!add_built_in(jumps)) add_split({{part}, {}, {}}, kJumpsPerStep / schedule_.step());
  }

  void add_split(Measure part, double most_jumps) {
    const auto measure = std::make_shared<SplitMeasure>(std::move(part), most_jumps);
    const auto small_jumps = [measure](std::size_t name) {
      measure->load(name);
      return measure->small_jumps();
    };
    if (add_built_in(small_jumps)) {
      add_large_jumps_of_built_in(measure);
      return;
    }
    const SigmaFunction sigma = term_.sigma();
    if (!scan_) scan_ = term_.new_scan();
    const Period whole = schedule_.whole();
    const Column weight = term_.weight();
    const auto small = [=, scan = scan_](std::size_t name, Period piece) {
      measure->load(name);
      const TemperedJumps jumps =
          measure->small_jumps(sigma, *scan, piece, piece.from > whole.from);
      return Timed<TemperedJumps>{piece, jumps.scaled(weight[name])};
    };
    parts_.push_back(piecewise(steps_around_features(*scan_, schedule_), walk_tempered, small));
    parts_.emplace_back([=, &schedule = schedule_](const Paths& paths) {
      measure->load(paths.name);
      walk_single_jumps(paths, schedule, *measure, sigma, weight[paths.name]);
    });
  }

 private:
  // Adds the hazard of the tempered stable jumps(name), if the scale is stepped or OU.
  template <class Jumps>
  bool add_built_in(const Jumps& jumps) {
    const Column weight = term_.weight();
    if (const auto* steps = std::get_if<StepScale>(&term_.rule())) {
      parts_.push_back(piecewise(schedule_.cut(term_.breaks(), kNoSteps), walk_tempered,
                                 [=](std::size_t name, Period piece) {
                                   const double scale = steps->scale.at(name, piece.to);
                                   return Timed<TemperedJumps>{
                                       piece, jumps(name).scaled(weight[name] * scale)};
                                 }));
      return true;
    }
    const auto* ou = std::get_if<OuScale>(&term_.rule());
    if (ou == nullptr) return false;
    parts_.emplace_back([=, &schedule = schedule_](const Paths& paths) {
      TemperedJumps driver = jumps(paths.name).scaled(weight[paths.name]);
      driver.activity *= ou->speed[paths.name];
      walk_ou(paths, schedule, ou->speed[paths.name], 0, driver);
    });
    return true;
  }

  void add_large_jumps_of_built_in(const std::shared_ptr<SplitMeasure>& measure) {
    parts_.emplace_back([measure, &term = term_, &schedule = schedule_](const Paths& paths) {
      measure->load(paths.name);
      const double weight = term.weight()[paths.name];
      if (const auto* ou = std::get_if<OuScale>(&term.rule())) {
        const double speed = ou->speed[paths.name];
        walk_between_jumps(
            paths, schedule, 0, speed * measure->rate(),
            [&](Path& path, Period period, double now) { return relax(path, period, speed, now); },
            [&](Random& random) { return weight * measure->draw(random); });
        return;
      }
      const Steps& steps = std::get<StepScale>(term.rule()).scale;
      const auto scale = [&](std::span<const double> times, double* out) {
        for (const double time : times) *out++ = steps.at(paths.name, time);
      };
      walk_single_jumps(paths, schedule, *measure, linear_sigma(scale), weight);
    });
  }

  const LevyTerm& term_;
  const Schedule& schedule_;
  std::vector<Part>& parts_;
  std::shared_ptr<FeatureScan> scan_;
};

}  // namespace

void plan_function_rate(const FunctionRateTerm& term, const Schedule& schedule,
                        std::vector<Part>& parts) {
  const auto rate = std::make_shared<FunctionRateEvaluator>(term);
  const auto gain = [&term, rate, whole = schedule.whole()](std::size_t name, Period piece) {
    // The tolerance is that of the whole: a short step cannot always meet one of its own.
    if (piece.from == whole.from) rate->gain(name, whole.from, whole.to);
    const double weight = term.weight()[name];
    return Timed<double>{piece,
                         weight == 0 ? 0 : weight * rate->integral(piece.from, piece.to).value};
  };
  parts.push_back(piecewise(steps_around_features(rate->scan(), schedule), walk_known, gain));
}

void plan_levy(const LevyTerm& term, const Schedule& schedule, std::vector<Part>& parts) {
  LevyPlanner planner(term, schedule, parts);
  const Measure& measure = term.measure();
  for (const TemperedPart& part : measure.tempered) planner.add_tempered(part);
  for (const AtomsPart& part : measure.atoms) planner.add_split({{}, {part}, {}}, kMostSingleJumps);
  for (const DensityPart& part : measure.densities) {
    planner.add_split({{}, {}, {part}}, kJumpsPerStep / schedule.step());
  }
}

}  // namespace dspfast::simulation
