#include "prices/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace dspfast {
namespace {

// The search has converged after this many idle steps in a row. The damping falls with each, so a
// step that was merely timid does not end it.
constexpr int kIdleSteps = 3;
// It has also converged when the next step would be lost in rounding: by its length, or by the
// share of the cost that it promises.
constexpr double kShortestStep = 1e-11;
constexpr double kLeastPromise = 1e-13;
// The damping as a share of the largest curvature: at first, and at least.
constexpr double kFirstDamping = 1e-2;
constexpr double kLeastDamping = 1e-15;

using Flags = std::array<bool, kMostUnknowns>;

double largest_curvature(const LocalSquares& local, int size) {
  double largest = std::numeric_limits<double>::min();
  for (int i = 0; i < size; ++i) largest = std::max(largest, local.normal[i][i]);
  return largest;
}

// Half the gradient of the linearised cost after `step`.
double slope_after(const LocalSquares& local, const Unknowns& step, int i, int size) {
  double slope = local.gradient[i];
  for (int j = 0; j < size; ++j) slope += local.normal[i][j] * step[j];
  return slope;
}

// What takes `step` to the minimum of the damped model over the unknowns that are not `held`.
Unknowns newton_change(const LocalSquares& local, double damping, const Unknowns& step,
                       const Flags& held, int size) {
  std::array<Unknowns, kMostUnknowns> matrix{};
  Unknowns change{};
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) matrix[i][j] = held[i] || held[j] ? 0 : local.normal[i][j];
    matrix[i][i] += damping;
    if (!held[i]) change[i] = -slope_after(local, step, i, size) - damping * step[i];
  }
  // The matrix is positive definite and needs no pivoting. Only rounding takes a pivot below the
  // damping.
  for (int i = 0; i < size; ++i) {
    matrix[i][i] = std::max(matrix[i][i], damping);
    for (int row = i + 1; row < size; ++row) {
      const double factor = matrix[row][i] / matrix[i][i];
      for (int j = i + 1; j < size; ++j) matrix[row][j] -= factor * matrix[i][j];
      change[row] -= factor * change[i];
    }
  }
  for (int i = size - 1; i >= 0; --i) {
    for (int j = i + 1; j < size; ++j) change[i] -= matrix[i][j] * change[j];
    change[i] /= matrix[i][i];
  }
  return change;
}

// The minimum of the damped model in the box, by the active-set method: walk towards the free
// minimum, hold an unknown that meets a wall, and release one that pulls away from its wall.
Unknowns damped_minimum(const LocalSquares& local, double damping, const Unknowns& from,
                        const Box& box) {
  Unknowns point = from;
  Unknowns step{};
  Flags held{};
  for (int round = 0; round < 4 * box.size; ++round) {
    const Unknowns change = newton_change(local, damping, step, held, box.size);
    const auto wall = [&](int i) { return change[i] < 0 ? box.lower[i] : box.upper[i]; };
    double share = 1;
    int blocked = -1;
    for (int i = 0; i < box.size; ++i) {
      if (change[i] != 0 && (wall(i) - point[i]) / change[i] < share) {
        share = (wall(i) - point[i]) / change[i];
        blocked = i;
      }
    }
    for (int i = 0; i < box.size; ++i) {
      const double moved = std::clamp(point[i] + share * change[i], box.lower[i], box.upper[i]);
      point[i] = i == blocked ? wall(i) : moved;
      step[i] = point[i] - from[i];
    }
    if (blocked >= 0) {
      held[blocked] = true;
      continue;
    }
    const auto pulls_away = [&](int i) {
      const double slope = slope_after(local, step, i, box.size) + damping * step[i];
      return held[i] && (point[i] == box.lower[i] ? slope < 0 : slope > 0);
    };
    int released = 0;
    while (released < box.size && !pulls_away(released)) ++released;
    if (released == box.size) break;
    held[released] = false;
  }
  return point;
}

}  // namespace

void LocalSquares::add(double residual, const Unknowns& slopes, int size) {
  cost += residual * residual;
  for (int i = 0; i < size; ++i) {
    if (!std::isfinite(slopes[i])) cost = std::numeric_limits<double>::quiet_NaN();
    gradient[i] += slopes[i] * residual;
    for (int j = 0; j < size; ++j) normal[i][j] += slopes[i] * slopes[j];
  }
}

LeastSquaresSearch::LeastSquaresSearch(const Box& box, const Unknowns& start, double negligible,
                                       double least_progress)
    : box_(box),
      best_(start),
      trial_(start),
      negligible_(negligible),
      least_progress_(least_progress) {
  here_.cost = std::numeric_limits<double>::infinity();
}

void LeastSquaresSearch::advance(const LocalSquares& at_trial) {
  if (++evaluations_ == 1) {
    ended_ = !std::isfinite(at_trial.cost);
    if (ended_) return;
    here_ = at_trial;
    damping_ = kFirstDamping * largest_curvature(here_, box_.size);
  } else if (here_.cost - at_trial.cost > (correcting_ ? 0 : 0.25 * promised_)) {
    accept(at_trial);
  } else if (!correcting_ && std::isfinite(at_trial.cost)) {
    // In a curved valley a long step lands on the side, though it is nearer to the minimum. One
    // more step from there finds the floor again, where shortening it would crawl.
    correcting_ = true;
    trial_ = damped_minimum(at_trial, 10 * damping_, trial_, box_);
    return;
  } else {
    damping_ *= 8;
  }
  propose();
}

void LeastSquaresSearch::accept(const LocalSquares& at_trial) {
  const double fall = here_.cost - at_trial.cost;
  idle_steps_ = fall < least_progress_ * here_.cost + negligible_ ? idle_steps_ + 1 : 0;
  if (fall > 0.75 * promised_) damping_ /= correcting_ ? 3 : 8;
  if (fall < 0.25 * promised_) damping_ *= 2;
  here_ = at_trial;
  best_ = trial_;
}

void LeastSquaresSearch::propose() {
  correcting_ = false;
  damping_ = std::max(damping_, kLeastDamping * largest_curvature(here_, box_.size));
  trial_ = damped_minimum(here_, damping_, best_, box_);
  Unknowns step{};
  for (int i = 0; i < box_.size; ++i) step[i] = trial_[i] - best_[i];
  double longest = 0;
  promised_ = 0;
  for (int i = 0; i < box_.size; ++i) {
    promised_ -= step[i] * (here_.gradient[i] + slope_after(here_, step, i, box_.size));
    longest = std::max(longest, std::abs(step[i]));
  }
  ended_ = here_.cost <= negligible_ || idle_steps_ == kIdleSteps || longest < kShortestStep ||
           promised_ <= kLeastPromise * here_.cost;
}

}  // namespace dspfast
