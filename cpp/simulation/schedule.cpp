#include "simulation/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "runtime/errors.hpp"

namespace dspfast::simulation {
namespace {

constexpr double kMostSteps = 1e7;

void require_few_steps(Period period, double longest) {
  if (period.length() / longest <= kMostSteps) return;
  throw std::invalid_argument("step = " + to_text(longest) +
                              " needs more than 10,000,000 steps to reach T = " +
                              to_text(period.to) + "; give a longer step");
}

}  // namespace

EvenCuts::EvenCuts(Period period, double longest) : period_(period) {
  if (period.length() <= 0) return;
  require_few_steps(period, longest);
  // The factor keeps rounding, as in 0.3 / 0.1, from adding a step.
  const double count = std::max(1.0, std::ceil(period.length() / longest * (1 - 1e-12)));
  size_ = static_cast<std::size_t>(count);
  length_ = period.length() / count;
}

Schedule::Schedule(double t, std::span<const double> horizons, std::optional<double> step)
    : step_(step) {
  for (const double T : horizons) {
    periods_.push_back({t, T});
    t = T;
  }
}

// Over a quarter of its relaxation time, an intensity stays within 1% of a straight line. A
// short run still gets 16 steps, so that the bias stays small beside its small hazard.
double Schedule::step(double speed) const {
  const double of_run = std::max(whole().length() / 16, 1e-12);
  return step_.value_or(std::min(of_run, 1 / std::clamp(4 * speed, 16.0, 1024.0)));
}

std::vector<std::vector<Period>> Schedule::cut(std::vector<double> breaks, double longest) const {
  require_few_steps(whole(), longest);
  std::ranges::sort(breaks);
  auto next = breaks.begin();
  std::vector<std::vector<Period>> pieces;
  for (const Period& period : periods_) {
    auto& own = pieces.emplace_back();
    for (double from = period.from; from < period.to;) {
      while (next != breaks.end() && *next <= from) ++next;
      const double to = next == breaks.end() ? period.to : std::min(*next, period.to);
      const EvenCuts steps({from, to}, longest);
      for (std::size_t i = 0; i < steps.size(); ++i) own.push_back(steps[i]);
      from = to;
    }
  }
  return pieces;
}

void require_few_jumps(double jumps, double most) {
  if (jumps <= most) return;
  throw std::invalid_argument("one path of this model would take about " + to_text(jumps) +
                              " jumps, and simulate draws at most " + to_text(most));
}

}  // namespace dspfast::simulation
