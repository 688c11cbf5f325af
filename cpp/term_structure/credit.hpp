// Credit events along one path, and the share R of a bond that they leave.
#pragma once

#include <limits>

#include "numerics/random.hpp"

namespace dspfast::term_structure {

struct LossRule {
  double lowest_recovery, highest_recovery;  // each event keeps a uniform share between these
  bool draws_events;                         // if not, R is its mean given the market
};

// The market fixes expected losses. With m the mean loss of an event, events come at 1 / m times
// the rate, or with 1 / m times the chance, that they would have with no recovery.
class Credit {
 public:
  Credit(const LossRule& rule, const Random& stream);

  // `spread` is the integral of f(s, s) - r(s) from `from` to `to`.
  void pass_time(double from, double to, double spread);

  void reach_date(double date, double premium);

  [[nodiscard]] double remaining() const { return remaining_; }
  [[nodiscard]] double first_event() const { return first_event_; }

  // No negative rate or chance, and no chance above 1, has been called for.
  [[nodiscard]] bool admissible() const { return admissible_; }

 private:
  void suffer_event(double time);

  const LossRule& rule_;
  Random random_;
  double mean_loss_;
  double next_event_;  // the expected number of events still to pass before it
  double remaining_ = 1;
  double first_event_ = std::numeric_limits<double>::infinity();
  bool admissible_ = true;
  unsigned events_ = 0;
};

}  // namespace dspfast::term_structure
