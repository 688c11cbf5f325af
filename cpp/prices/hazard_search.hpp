#pragma once

#include <cstddef>

#include "prices/contracts.hpp"

namespace dspfast {

// The search for one name's hazards, quote by quote. The caller prices each trial, so that it can
// put those of several names side by side.
class HazardSearch {
 public:
  // Fills the name's rows of `hazards` and `limits`, which bootstrap.hpp describes. A quote is
  // matched if the two sides of its swap agree to the share `tolerance`.
  HazardSearch(const Quotes& quotes, std::size_t name, double tolerance, double* hazards,
               double* limits);

  // Takes up the quote at maturity `index`, if there is one. Call it for each in turn.
  void begin(std::size_t index);

  [[nodiscard]] bool searching() const { return searching_; }
  // One for each maturity. The first known() are final, and the others hold the trial.
  [[nodiscard]] const double* hazards() const { return hazards_; }
  [[nodiscard]] std::size_t known() const { return known_; }

  // Takes the legs under hazards(), per unit of loss and of spread.
  void advance(double protection, double annuity);

 private:
  [[nodiscard]] double next_trial(double trial, double miss) const;
  void hold(double hazard);

  const Quotes* quotes_;
  std::size_t name_, index_ = 0, known_ = 0;
  double tolerance_;
  double *hazards_, *limits_;
  double low_ = 0, high_ = 0;  // the tightest trials on either side of the root
  double previous_ = 0, previous_miss_ = 0;
  int steps_ = 0;
  bool searching_ = false;
};

}  // namespace dspfast
