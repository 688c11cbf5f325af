#include "prices/hazard_search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/errors.hpp"

namespace dspfast {
namespace {

// Default within a millisecond, which is as good as at once.
constexpr double kLargestHazard = 1e11;
// Two units in the last place: no step can do better.
constexpr double kRounding = 4e-16;
// An earlier hazard that its own quote could not tell may move a longer swap by many times the
// tolerance. So a quote is refused only if it is this far out of reach.
constexpr double kOutOfReach = 1e-9;
// Secant steps need fewer than this. Beyond it every second step bisects, which ends in time.
constexpr int kSecantSteps = 12;
constexpr int kMostSteps = 200;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

}  // namespace

HazardSearch::HazardSearch(const Quotes& quotes, std::size_t name, double tolerance,
                           double* hazards, double* limits)
    : quotes_(&quotes),
      name_(name),
      tolerance_(tolerance),
      hazards_(hazards + name * quotes.spreads.width),
      limits_(limits + name * quotes.spreads.width) {
  hold(0);
  std::fill_n(limits_, quotes.spreads.width, std::numeric_limits<double>::quiet_NaN());
}

void HazardSearch::hold(double hazard) {
  std::fill(hazards_ + known_, hazards_ + quotes_->spreads.width, hazard);
}

// The first trial is the hazard before. Once default is all but certain, any hazard matches the
// later quotes, and the curve should then go on as it was.
void HazardSearch::begin(std::size_t index) {
  index_ = index;
  searching_ = !std::isnan(quotes_->spreads[name_][index]);
  steps_ = 0;
  low_ = -kInfinity;
  high_ = kInfinity;
}

void HazardSearch::advance(double protection, double annuity) {
  const double spread = quotes_->spreads[name_][index_];
  const double upfront = quotes_->upfronts[name_][index_];
  const double payout = (1 - quotes_->recovery[name_]) * protection;
  // The buyer's two sides are both positive, and their ratio is nearly linear in the hazard.
  const double received = payout + std::max(-upfront, 0.0);
  const double paid = spread * annuity + std::max(upfront, 0.0);
  const double miss = received == paid ? 0 : received / paid - 1;

  const double trial = hazards_[known_];
  (miss < 0 ? low_ : high_) = trial;
  const bool is_matched = std::abs(miss) <= tolerance_;
  const bool is_at_limit = high_ == 0 || low_ == kLargestHazard;
  const bool is_last = ++steps_ == 1 || trial == 0 || trial == kLargestHazard ||
                       std::abs(miss) <= kRounding || std::abs(miss) >= std::abs(previous_miss_);
  if (is_at_limit && !(std::abs(miss) <= std::max(tolerance_, kOutOfReach))) {
    limits_[index_] = upfront == 0 ? payout / annuity : payout - spread * annuity;
  }
  if (is_at_limit || (is_matched && is_last) || high_ - low_ <= kRounding * low_) {
    searching_ = false;
    known_ = index_ + 1;
    return;
  }
  if (steps_ == kMostSteps) {
    throw EntryError<>(name_, "the search for a hazard of {} did not end near " + to_text(trial));
  }
  hold(next_trial(trial, miss));
  previous_ = trial;
  previous_miss_ = miss;
}

// Secant steps, and bisection whenever one leaves the bracket or they stall.
double HazardSearch::next_trial(double trial, double miss) const {
  if (low_ < 0) return 0;
  if (steps_ == 1) {
    const double yearly =
        std::abs(quotes_->upfronts[name_][index_]) / quotes_->contracts.maturities[name_][index_];
    const double flat = (quotes_->spreads[name_][index_] + yearly) / (1 - quotes_->recovery[name_]);
    return std::min(std::max(flat, 2 * trial), kLargestHazard);
  }
  const double secant = trial - miss * (trial - previous_) / (miss - previous_miss_);
  const bool is_inside = secant > low_ && secant < std::min(high_, kLargestHazard);
  if (is_inside && (steps_ < kSecantSteps || steps_ % 2 == 0)) return secant;
  if (high_ == kInfinity) return kLargestHazard;
  return low_ > 0 ? std::sqrt(low_ * high_) : high_ / 16;
}

}  // namespace dspfast
