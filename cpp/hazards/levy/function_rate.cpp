#include "hazards/levy/function_rate.hpp"

#include <cmath>

#include "hazards/levy/tolerance.hpp"

namespace dspfast {
namespace {

constexpr std::size_t kMostLedgers = 64;
constexpr std::size_t kMostRates = 1U << 16U;

}  // namespace

std::span<const double> FunctionRateTerm::integral(double t, double T) const {
  if (ledgers_.size() >= kMostLedgers && !ledgers_.contains(t)) ledgers_.clear();
  const auto integrand = [this](std::span<const double> times, double* rows) {
    rate_(times, rows);
    evaluations_ += times.size();
    // Spread the values out into rows, with no error of their own.
    for (std::size_t i = times.size(); i-- > 0;) {
      rows[2 * i] = rows[i];
      rows[2 * i + 1] = 0;
    }
  };
  const auto row =
      integrator_.integrate({.from = t, .to = T, .rtol = rtol_}, integrand, ledgers_[t]);
  require_tolerance(row, rtol_, 0, [&] {
    return "the integral of " + label_ + " from " + to_text(t) + " to " + to_text(T);
  });
  return row;
}

Wide FunctionRateTerm::gain(std::size_t name, double t, double T) const {
  return weight_[name] == 0 ? 0 : Wide{weight_[name]} * integral(t, T)[0];
}

double FunctionRateTerm::error(std::size_t name, double t, double T) const {
  return weight_[name] == 0 ? 0 : weight_[name] * integral(t, T)[1];
}

Wide FunctionRateTerm::rate(std::size_t name, double T) const {
  if (!rates_.contains(T)) {
    const double just_before = std::nextafter(T, 0.0);
    double value = 0;
    rate_({&just_before, 1}, &value);
    if (rates_.size() >= kMostRates) rates_.clear();
    rates_[T] = value;
  }
  return Wide{weight_[name]} * rates_[T];
}

Traits FunctionRateTerm::traits() const {
  return {.accuracy = Accuracy::quadrature, .nanoseconds = 100, .calls_back = true};
}

}  // namespace dspfast
