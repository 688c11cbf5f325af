#include "term_structure/credit.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/interrupt.hpp"

namespace dspfast::term_structure {
namespace {

// A model on the edge, such as one with no spread, is not to be blamed for rounding.
constexpr double kRounding = 1e-14;

}  // namespace

Credit::Credit(const LossRule& rule, const Random& stream)
    : rule_(rule),
      random_(stream),
      mean_loss_(((1 - rule.lowest_recovery) + (1 - rule.highest_recovery)) / 2),
      next_event_(random_.exponential()) {}

void Credit::pass_time(double from, double to, double spread) {
  if (spread < -kRounding) admissible_ = false;
  if (!rule_.draws_events) {
    remaining_ *= std::exp(-spread);
  } else if (spread > 0) {
    const double expected = spread / mean_loss_;
    for (; next_event_ < expected && remaining_ > 0; next_event_ += random_.exponential()) {
      suffer_event(from + (to - from) * (next_event_ / expected));
    }
    next_event_ -= expected;
  }
}

void Credit::reach_date(double date, double premium) {
  const double chance = -std::expm1(-premium) / mean_loss_;
  if (chance < -kRounding || chance > 1 + kRounding) admissible_ = false;
  if (!rule_.draws_events) {
    remaining_ *= std::exp(-premium);
  } else if (random_.uniform() < chance) {
    suffer_event(date);
  }
}

void Credit::suffer_event(double time) {
  first_event_ = std::min(first_event_, time);
  remaining_ *= std::lerp(rule_.lowest_recovery, rule_.highest_recovery, random_.uniform());
  // The least subnormal would round back to itself for ever.
  if (remaining_ < std::numeric_limits<double>::min()) remaining_ = 0;
  if (++events_ % 4096 == 0) checkpoint();
}

}  // namespace dspfast::term_structure
