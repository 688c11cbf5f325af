// Levenberg-Marquardt in a box, for a handful of unknowns. The caller does the evaluations, so that
// it can put those of several searches side by side.
#pragma once

#include <array>
#include <cmath>

namespace dspfast {

inline constexpr int kMostUnknowns = 6;
using Unknowns = std::array<double, kMostUnknowns>;

struct Box {
  int size = 0;
  Unknowns lower{}, upper{};
};

// The sum of squares at a point, with the residuals r linearised by their Jacobian J.
struct LocalSquares {
  double cost = 0;                               // r' r, which may be NaN
  Unknowns gradient{};                           // J' r
  std::array<Unknowns, kMostUnknowns> normal{};  // J' J

  void add(double residual, const Unknowns& slopes, int size);
};

class LeastSquaresSearch {
 public:
  // The unknowns should be scaled so that 1 is a large step in each. A cost below `negligible`
  // counts as zero, and a step that lowers it by less than the share `least_progress` as idle.
  LeastSquaresSearch(const Box& box, const Unknowns& start, double negligible,
                     double least_progress = 1e-7);

  // Where the next evaluation is wanted.
  [[nodiscard]] const Unknowns& trial() const { return trial_; }

  // Takes that evaluation, and picks the next trial unless the search has ended.
  void advance(const LocalSquares& at_trial);

  [[nodiscard]] bool ended() const { return ended_; }
  [[nodiscard]] bool converged() const { return ended_ && std::isfinite(cost()); }
  [[nodiscard]] int evaluations() const { return evaluations_; }
  [[nodiscard]] const Unknowns& best() const { return best_; }
  // Infinite until a point has been evaluated with success.
  [[nodiscard]] double cost() const { return here_.cost; }

 private:
  void accept(const LocalSquares& at_trial);
  void propose();

  Box box_;
  Unknowns best_, trial_;
  LocalSquares here_;
  double negligible_, least_progress_;
  double damping_ = 0;
  double promised_ = 0;  // the fall in cost that the linearisation expects of the trial
  int evaluations_ = 0;
  int idle_steps_ = 0;
  bool correcting_ = false;
  bool ended_ = false;
};

}  // namespace dspfast
