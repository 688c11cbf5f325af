// What the routes to the integrals of a Levy hazard have in common.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <unordered_map>

#include "hazards/evaluator.hpp"
#include "hazards/levy/feature_scan.hpp"
#include "hazards/levy/jump_kernel.hpp"
#include "hazards/levy/measure.hpp"
#include "hazards/levy/scaled_kernel.hpp"
#include "hazards/levy/tolerance.hpp"
#include "numerics/add.hpp"
#include "numerics/steps.hpp"

namespace dspfast {

// The integrals of `functions` of the jump against ds nu(dz) over (t, T]. For an `instant`, those
// against nu(dz) alone at T.
struct JumpQuestion {
  JumpFunctions functions;
  double t = 0, T = 0;
  bool instant = false;
  bool rare = false;  // few names are likely to ask it, so it is worth no preparation

  [[nodiscard]] std::size_t width() const { return static_cast<std::size_t>(functions.size()); }
  auto operator<=>(const JumpQuestion&) const = default;
};

// Calls visit(step, length) for the steps of `scale` that a question spans. An instant has
// length 1.
template <class Visit>
void for_each_step(const Steps& scale, const JumpQuestion& question, Visit visit) {
  if (question.instant) return visit(scale.piece(rate_time(question.t, question.T)), 1.0);
  double start = question.t;
  for (std::size_t step = scale.piece(start); start < question.T; ++step) {
    const double end =
        step < scale.breaks.size() ? std::min(scale.breaks[step], question.T) : question.T;
    if (end > start) visit(step, end - start);
    start = end;
  }
}

// Answers a question for all names of a block at once.
class BlockIntegral {
 public:
  BlockIntegral() = default;
  BlockIntegral(const BlockIntegral&) = delete;
  BlockIntegral& operator=(const BlockIntegral&) = delete;
  virtual ~BlockIntegral() = default;

  // As Evaluator::load.
  virtual void load(const Block& block) = 0;

  // Writes question.width() values, then as many error estimates. A lane that it cannot serve gets
  // a NaN or too large an error, or it throws ConvergenceError for all.
  virtual void integrate(const JumpQuestion& question, Lanes* rows) = 0;

  // The number of nodes so far.
  [[nodiscard]] virtual std::size_t evaluations() const = 0;
};

// Bit l stands for lane l.
using LaneSet = std::uint64_t;
inline constexpr LaneSet kAllLanes = (LaneSet{1} << static_cast<unsigned>(kLanes)) - 1;

// Takes from `left` its first lane and all that are alike(first, lane).
template <class Alike>
LaneSet take_alike(LaneSet& left, Alike alike) {
  const int first = std::countr_zero(left);
  LaneSet taken = LaneSet{1} << static_cast<unsigned>(first);
  for (int lane = first + 1; lane < kLanes; ++lane) {
    if (alike(first, lane)) taken |= LaneSet{1} << static_cast<unsigned>(lane);
  }
  taken &= left;
  left &= ~taken;
  return taken;
}

template <class Visit>
void for_each_lane(LaneSet lanes, Visit visit) {
  for (; lanes != 0; lanes &= lanes - 1) visit(std::countr_zero(lanes));
}

// The lanes in which all `width` values are finite, and have errors within the tolerance.
inline LaneSet good_lanes(const Lanes* rows, std::size_t width, double rtol) {
  return DSPFAST_KERNEL(lanes_within)(rows, width, rtol, kNegligibleError);
}

inline void copy_lanes(LaneSet lanes, std::span<const Lanes> from, Lanes* to) {
  for_each_lane(lanes, [&](int lane) {
    for (std::size_t k = 0; k < from.size(); ++k) to[k][lane] = from[k][lane];
  });
}

// The hazard that a unit jump of an OU intensity adds within `time`.
inline double ou_response(double speed, double time) {
  const double a = speed * time;
  return a > 0 ? time * (-std::expm1(-a) / a) : time;
}

// A function of time that names share, as they mostly do the times at which they need it.
class RememberedFunction {
 public:
  void operator()(const ArrayFunction& function, std::span<const double> times, double* out) {
    for (std::size_t i = 0; i < times.size(); ++i) {
      if (const auto known = values_.find(times[i]); known != values_.end()) {
        out[i] = known->second;
        continue;
      }
      function(times, out);
      if (values_.size() > kMostValues) values_.clear();
      for (std::size_t j = 0; j < times.size(); ++j) values_[times[j]] = out[j];
      return;
    }
  }

 private:
  static constexpr std::size_t kMostValues = 1U << 18U;

  std::unordered_map<double, double> values_;
};

}  // namespace dspfast
