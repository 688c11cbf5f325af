#include "simulation/plan.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "hazards/closed_form.hpp"
#include "hazards/deterministic.hpp"
#include "hazards/levy/function_rate.hpp"

namespace dspfast::simulation {
namespace {

class Planner final : public PathPlanner {
 public:
  explicit Planner(const Schedule& schedule) : schedule_(schedule) {}

  void add(const ClosedFormTerm& term) override {
    const ClosedFormInputs& inputs = term.inputs();
    Sampler sampler(schedule_, schedule_.cut(term.breaks(), kNoSteps), {inputs.from, inputs.until});
    parts.emplace_back([&term, sampler](Paths& paths) mutable {
      sampler.start(paths);
      term.model().sample(sampler, term.inputs(), paths.name);
    });
  }

  void add(const LevyTerm& term) override { plan_levy(term, schedule_, parts); }
  void add(const StepsTerm& term) override {
    add_known(term, false);
    add_known_intensity(term);
  }
  void add(const RiskyDatesTerm& term) override { add_known(term, true); }

  void add(const FunctionRateTerm& term) override {
    plan_function_rate(term, schedule_, parts);
    add_known_intensity(term);
  }

  std::vector<Part> parts;

 private:
  void add_known(const DeterministicTerm& term, bool on_dates) {
    const auto gain = [&term, on_dates](std::size_t name, Period piece) {
      const double amount = term.gain(name, piece.from, piece.to);
      return Timed<double>{{on_dates ? piece.to : piece.from, piece.to}, amount};
    };
    parts.push_back(piecewise(schedule_.cut(term.breaks(), kNoSteps), walk_known, gain));
  }

  // Lets the last part also record the rate of a deterministic `term`.
  void add_known_intensity(const Term& term) {
    const std::shared_ptr<Evaluator> evaluator = term.evaluator();
    parts.back() = [walk = std::move(parts.back()), evaluator,
                    &schedule = schedule_](Paths& paths) {
      walk(paths);
      Block block{.size = 1};
      std::ranges::fill(block.t.lane, schedule.whole().from);
      std::ranges::fill(block.name, paths.name);
      evaluator->load(block);
      for (std::size_t i = 0; i < schedule.periods().size(); ++i) {
        Wide rate;
        evaluator->fill_one(0, schedule.periods()[i].to, {QueryKind::rates}, &rate);
        paths.path.add_intensity(paths.first_row, paths.size, i, static_cast<double>(rate));
      }
    };
  }

  const Schedule& schedule_;
};

}  // namespace

const Schedule& Sampler::schedule() const { return schedule_; }

const Paths& Sampler::next_part() {
  if (std::exchange(walked_, true)) ++paths_->part;
  return *paths_;
}

void Sampler::drift(double rate) {
  fill(gains_, pieces_, paths_->path, [&](Period piece) {
    return Timed<double>{piece, window_.holds(piece.to) ? rate * piece.length() : 0};
  });
  walk_known(next_part(), gains_);
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const bool acts = window_.holds(rate_time(schedule_.whole().from, schedule_.periods()[i].to));
    paths_->path.add_intensity(paths_->first_row, paths_->size, i, acts ? rate : 0);
  }
}

void Sampler::tempered(const TemperedJumps& jumps) {
  fill(jumps_, pieces_, paths_->path, [&](Period piece) {
    return Timed<TemperedJumps>{piece, jumps.scaled(window_.holds(piece.to) ? 1 : 0)};
  });
  walk_tempered(next_part(), jumps_);
}

std::vector<Part> plan(const Term& term, const Schedule& schedule) {
  Planner planner(schedule);
  term.plan(planner);
  return std::move(planner.parts);
}

}  // namespace dspfast::simulation
