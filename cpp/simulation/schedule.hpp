// The times at which a simulation reports, and the steps that it takes between them.
#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <vector>

namespace dspfast::simulation {

// The times in (from, to].
struct Period {
  double from, to;

  [[nodiscard]] double length() const { return to - from; }
  [[nodiscard]] bool holds(double time) const { return from < time && time <= to; }

  // The time `share` of the way through.
  [[nodiscard]] double at(double share) const { return share >= 1 ? to : from + share * length(); }
};

// The quantile of the straight-line density on (0, 1) that runs from 2 * start to 2 - 2 * start.
inline double linear_quantile(double start, double share) {
  return share / (start + std::sqrt(start * start + share * (1 - 2 * start)));
}

// A period cut into equal steps.
class EvenCuts {
 public:
  // Throws if there would be too many to finish.
  EvenCuts(Period period, double longest);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] double length() const { return length_; }

  [[nodiscard]] Period operator[](std::size_t i) const {
    const double end = i + 1 == size_ ? period_.to : start(i + 1);
    return {start(i), end};
  }

 private:
  [[nodiscard]] double start(std::size_t i) const {
    return period_.from + static_cast<double>(i) * length_;
  }

  Period period_;
  std::size_t size_ = 0;
  double length_ = 0;
};

// As the longest step: none is needed.
inline constexpr double kNoSteps = std::numeric_limits<double>::infinity();

class Schedule {
 public:
  // `horizons` increase from `t` on. `step` is the user's longest step, if any.
  Schedule(double t, std::span<const double> horizons, std::optional<double> step);

  // One for each horizon. Only the first can be empty.
  [[nodiscard]] const std::vector<Period>& periods() const { return periods_; }

  [[nodiscard]] Period whole() const { return {periods_.front().from, periods_.back().to}; }

  // The longest step for an intensity that reverts at `speed`.
  [[nodiscard]] double step(double speed = 0) const;

  // Each period cut at the `breaks`, which may come in any order, and then into steps.
  [[nodiscard]] std::vector<std::vector<Period>> cut(std::vector<double> breaks,
                                                     double longest) const;

 private:
  std::vector<Period> periods_;
  std::optional<double> step_;
};

// Refuses a path that would need about `jumps` jumps drawn one by one, if that exceeds `most`.
void require_few_jumps(double jumps, double most = 1e9);

}  // namespace dspfast::simulation
