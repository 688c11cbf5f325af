#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>

#include "numerics/steps.hpp"
#include "runtime/errors.hpp"

namespace dspfast {

// One name's discount curve, from its forward rates.
class Discount {
 public:
  // `rates` must outlive this object.
  Discount(const Steps& rates, std::size_t name) : rates_(&rates), name_(name) {}

  [[nodiscard]] double factor(double time) const {
    const double value = std::exp(-static_cast<double>(rates_->integral(name_, 0, time)));
    if (value > kLargestFactor) {
      throw std::invalid_argument("rate is so negative that the discount factor at " +
                                  to_text(time) + " years exceeds " + to_text(kLargestFactor));
    }
    return value;
  }

  // Calls visit(start, end, rate) for each part of (from, to] on which the rate is constant.
  template <class Visit>
  void for_each_rate(double from, double to, const Visit& visit) const {
    const auto breaks = rates_->breaks;
    for (std::size_t i = rates_->piece(from); from < to; ++i) {
      const double end = i < breaks.size() ? std::min(breaks[i], to) : to;
      if (from < end) visit(from, end, rates_->values[name_][i]);
      from = end;
    }
  }

 private:
  // Integration by parts cancels by as much as the discount factor grows.
  static constexpr double kLargestFactor = 1e4;

  const Steps* rates_;
  std::size_t name_;
};

}  // namespace dspfast
