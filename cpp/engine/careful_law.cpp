#include "engine/careful_law.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "engine/block_law.hpp"
#include "hazards/drift.hpp"
#include "numerics/dot.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

// Coefficients of absolute accuracy give probabilities to 1e-12, and their slopes, which are
// numerical derivatives, keep about nine digits. A hundred times these is no longer rounding.
constexpr double kLargestStrayProbability = 1e-10;
constexpr double kLargestStrayDensity = 1e-7;

}  // namespace

QueryKind query_kind_for(Quantity quantity, int order) {
  // The absolute errors of the coefficients add up, so only a few of them may be taken that way.
  constexpr int kHighestAbsoluteOrder = 16;
  if (quantity == Quantity::survival && order <= kHighestAbsoluteOrder) return QueryKind::absolute;
  if (quantity == Quantity::default_probability && order > 0) return QueryKind::with_tail;
  return QueryKind::relative;
}

double smallest_difference(Accuracy accuracy) {
  if (accuracy == Accuracy::closed_form) return 1e-3;
  return accuracy == Accuracy::quadrature ? 0.05 : 0;
}

std::span<const Wide> CarefulLaw::table(Quantity quantity, int lane, double T, Wide past,
                                        int order) {
  checkpoint();
  impossible_ = false;
  lane_ = lane;
  T_ = T;
  past_ = past;
  table_.resize(order + 1);
  switch (quantity) {
    case Quantity::survival:
      survival(order);
      break;
    case Quantity::default_probability:
      default_probability(order);
      break;
    case Quantity::density:
      density(order);
      break;
    case Quantity::pmf:
      fetch({QueryKind::relative, order});
      probabilities(order);
      break;
    case Quantity::logpmf:
      logpmf(order);
      break;
    case Quantity::cumulants:
      cumulants(order);
      break;
    case Quantity::moments:
      moments();
      break;
  }
  return table_;
}

void CarefulLaw::fetch(const Query& query) {
  c_.resize(query.size());
  evaluator_.fill_one(lane_, T_, query, c_.data());
  add_drift(past_, query, c_.data());
}

// Puts p_0 .. p_order in the table. Positive coefficients give a law but for rounding. Others come
// from a user's function, which may describe none.
void CarefulLaw::probabilities(int order) {
  recursion_.start(std::span(c_).first(order + 1));
  Wide sum = 0;
  for (int k = 0; k <= order; ++k) {
    if (k > 0) recursion_.advance();
    const Wide p = recursion_.value();
    if (accuracy_ == Accuracy::absolute) {
      impossible_ |= p < -kLargestStrayProbability || (sum += p) > 1 + kLargestStrayProbability;
    }
    table_[k] = std::max<Wide>(p, 0);
  }
}

void CarefulLaw::survival(int order) {
  fetch({QueryKind::relative, order});
  probabilities(order);
  Wide sum = 0;
  for (Wide& entry : table_) entry = std::min<Wide>(sum += entry, 1);
}

// P(N > order) as a sum of positive terms, as in the block kernel. Follows probabilities(order).
Wide CarefulLaw::upper_tail(int order) {
  constexpr int kTermsPerCheck = 32;
  Wide sum = 0 - expm1(-c_[order + 1]);
  while (recursion_.remainder_bound() > 1e-14 * std::max<Wide>(sum, kSmallestTrusted)) {
    for (int i = 0; i < kTermsPerCheck; ++i) {
      recursion_.advance();
      sum += recursion_.value();
    }
  }
  return sum;
}

void CarefulLaw::default_probability(int order) {
  fetch({query_kind_for(Quantity::default_probability, order), order});
  probabilities(order);
  const Wide first = 0 - expm1(c_[0]);
  Wide tail = first - std::accumulate(table_.begin() + 1, table_.end(), Wide{0});
  const double growth = std::max(static_cast<double>(c_[0]) * -kDifferencePerHazard, 1.0);
  if (abs(tail) < std::min(smallest_difference(accuracy_) * growth, 0.5) * first)
    tail = upper_tail(order);
  for (int k = order; k >= 1; --k) {
    const Wide p = table_[k];
    table_[k] = std::clamp<Wide>(tail, 0, std::max<Wide>(first, 0));
    tail += p;
  }
  table_[0] = std::max<Wide>(first, 0);
}

void CarefulLaw::density(int order) {
  evaluator_.fill_one(lane_, T_, {QueryKind::rates, order}, table_.data());
  const auto rounded = [](const Wide& value) { return static_cast<double>(value); };
  rates_.resize(order + 1);
  std::ranges::transform(table_, rates_.begin(), rounded);
  fetch({QueryKind::relative, order});
  probabilities(order);
  reversed_.resize(order + 1);
  std::ranges::transform(table_, reversed_.rbegin(), rounded);
  for (int k = 0; k <= order; ++k) {
    if (k % 256 == 255) checkpoint();
    const double value = DSPFAST_KERNEL(dot)(rates_.data(), &reversed_[order - k], k + 1);
    impossible_ |= value < -kLargestStrayDensity * std::max(rates_[0], 1.0);
    table_[k] = std::max(value, 0.0);
  }
}

// A tilt under which p_k tilt^k neither falls geometrically nor like 1 / k! before `order`.
double CarefulLaw::tilt_for(int order) {
  fetch({QueryKind::relative, 1});
  const Wide fall = std::max(evaluator_.ratio(lane_, T_), c_[1] / std::max(order, 1));
  return fall > 0 ? static_cast<double>(std::clamp<Wide>(1 / fall, 1, 1e300)) : 1;
}

void CarefulLaw::logpmf(int order) {
  const double tilt = tilt_for(order);
  fetch({QueryKind::relative, order, tilt});
  const double log_tilt = std::log(tilt);
  const bool all_zero =
      c_[0] == 0 ||
      std::isinf(static_cast<double>(c_[0]));  // no event comes, or infinitely many do
  recursion_.start(c_);
  table_[0] = c_[0];
  for (int k = 1; k <= order; ++k) {
    recursion_.advance();
    const bool known = recursion_.in_range() || all_zero;
    impossible_ |= recursion_.value() < -kLargestStrayProbability;
    table_[k] = known ? recursion_.log_value() - k * log_tilt : kUnknown;
  }
}

void CarefulLaw::cumulants(int order) {
  // k! could turn an underflow into a wrong number, so the tilt takes out the whole ratio, if that
  // is known. Below 1e-100 no factorial brings a coefficient back into range.
  const auto ratio = static_cast<double>(evaluator_.ratio(lane_, T_));
  const double tilt = ratio > 0 ? std::clamp(1 / ratio, 1.0, 1e100) : 1;
  fetch({QueryKind::relative, order, tilt});
  const bool may_underflow = accuracy_ != Accuracy::absolute && ratio >= 1;
  Wide factor = 1;  // k! / tilt^k
  table_[0] = c_[0];
  for (int k = 1; k <= order; ++k) {
    factor *= k / Wide{tilt};
    table_[k] = c_[k] * factor;
    if (may_underflow && abs(c_[k]) < kSmallestTrusted) table_[k] = kUnknown;
  }
}

// Given the hazard, the count is Poisson.
void CarefulLaw::moments() {
  const Moments hazard = evaluator_.moments(lane_, T_);
  table_.assign({past_ + hazard.mean, past_ + hazard.mean + hazard.variance});
}

}  // namespace dspfast
