#pragma once

#include <cstddef>
#include <map>
#include <tuple>

#include "structural/inversion.hpp"
#include "structural/process.hpp"

namespace dspfast::structural {

// The absolute error that a probability is held to.
inline constexpr double kTolerance = 1e-7;

// The default probabilities of one process. It keeps the work that horizons and distances share,
// so each thread needs its own. Calls are cheapest when the distance changes least often.
class Solver {
 public:
  explicit Solver(const Process& process) : given_(process), process_(tidied(process)) {}

  [[nodiscard]] const Process& process() const { return given_; }

  // Refines the inversion until two resolutions agree, and takes their difference as the error of
  // the finer one. If none do, the error is above kTolerance, but the value is still a probability.
  Estimate default_probability(double horizon, double distance);

  // Roughly what the first value for a process costs.
  static double first_nanoseconds(Jumps jumps) { return jumps == Jumps::gamma ? 1e6 : 1e5; }

 private:
  static Process tidied(Process process);
  [[nodiscard]] bool is_before_kink(double horizon, double distance) const;
  [[nodiscard]] Route route_for(double horizon, double distance) const;
  Estimate refined(double horizon, double distance, Route route);

  Process given_, process_;
  double highest_intensity_ = process_.intensity(0);
  // By longest horizon, route and level of resolution.
  std::map<std::tuple<double, Route, std::size_t>, Inversion> inversions_;
};

// Throws ConvergenceError unless `estimate` is within kTolerance.
void require_tolerance(Estimate estimate, std::size_t name, double horizon, double distance);

}  // namespace dspfast::structural
