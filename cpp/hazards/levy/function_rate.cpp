#include "hazards/levy/function_rate.hpp"

#include <algorithm>
#include <array>

#include "hazards/drift.hpp"
#include "hazards/levy/tolerance.hpp"

namespace dspfast {
namespace {

constexpr std::size_t kMostRateEntries = 1U << 16U;

}  // namespace

std::unique_ptr<Evaluator> FunctionRateTerm::evaluator() const {
  return std::make_unique<FunctionRateEvaluator>(*this);
}

FunctionRateEvaluator::Gain FunctionRateEvaluator::integral(double t, double T) {
  if (t == t_ && T == T_) return last_;
  if (remembered_ > kMostRateEntries) {
    ledgers_.clear();
    remembered_ = 0;
  }
  const auto integrand = [this](std::span<const double> times, double* rates) {
    term_.rate_.function(times, rates);
    evaluations_ += times.size();
  };
  Ledger& ledger = ledgers_[t];
  const std::size_t before = ledger.size();
  const auto row = integrator_.integrate(
      {.from = t, .to = T, .rtol = term_.rtol_, .scan = &scan_, .exact = true}, integrand, ledger);
  remembered_ += ledger.size() - before;
  t_ = t;
  T_ = T;
  return last_ = {row[0], row[1]};
}

FunctionRateEvaluator::Gain FunctionRateEvaluator::gain(std::size_t entry, double t, double T) {
  const double weight = term_.weight_[entry];
  if (weight == 0) return {};
  const auto [value, error] = integral(t, T);
  require_tolerance(std::array{value, error}, term_.rtol_, entry, [&] {
    return "the integral of " + term_.label_ + " for {} from " + to_text(t) + " to " + to_text(T);
  });
  return {weight * value, weight * error};
}

double FunctionRateEvaluator::rate(int lane, double T) {
  const double time = rate_time(valuation_time(lane), T);
  if (!rates_.contains(time)) {
    double value = 0;
    term_.rate_.function({&time, 1}, &value);
    if (rates_.size() > kMostRateEntries) rates_.clear();
    rates_[time] = value;
  }
  return term_.weight_[name(lane)] * rates_[time];
}

void FunctionRateEvaluator::fill_block(const Lanes& T, const Query& query, Lanes* out) {
  std::fill_n(out, query.size(), Lanes{});
  for (int lane = 0; lane < kLanes; ++lane) {
    if (query.kind == QueryKind::rates) {
      out[0][lane] = rate(lane, T[lane]);
      continue;
    }
    const double hazard = gain(name(lane), valuation_time(lane), T[lane]).value;
    out[0][lane] -= hazard;
    if (query.size() > 1) out[1][lane] = hazard * query.tilt;
  }
}

void FunctionRateEvaluator::fill_one(int lane, double T, const Query& query, Wide* out) {
  std::fill_n(out, query.size(), 0);
  if (query.kind == QueryKind::rates) {
    out[0] = rate(lane, T);
  } else {
    add_drift(moments(lane, T).mean, query, out);
  }
}

Moments FunctionRateEvaluator::moments(int lane, double T) {
  return {gain(name(lane), valuation_time(lane), T).value, 0};
}

}  // namespace dspfast
