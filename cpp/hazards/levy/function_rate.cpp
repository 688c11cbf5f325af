#include "hazards/levy/function_rate.hpp"

#include <array>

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

double FunctionRateEvaluator::gain(std::size_t entry, double t, double T) {
  if (term_.weight_[entry] == 0) return 0;
  const auto [value, error] = integral(t, T);
  require_tolerance(std::array{value, error}, term_.rtol_, entry, [&] {
    return "the integral of " + term_.label_ + " for {} from " + to_text(t) + " to " + to_text(T);
  });
  return term_.weight_[entry] * value;
}

double FunctionRateEvaluator::gain_error(std::size_t entry, double t, double T) {
  return term_.weight_[entry] == 0 ? 0 : term_.weight_[entry] * integral(t, T).error;
}

double FunctionRateEvaluator::rate(std::size_t entry, double time) {
  double value = 0;
  rates_(term_.rate_.function, {&time, 1}, &value);
  return term_.weight_[entry] * value;
}

}  // namespace dspfast
