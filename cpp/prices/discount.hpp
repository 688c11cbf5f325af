#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>

#include "numerics/steps.hpp"
#include "runtime/errors.hpp"

namespace dspfast {

// One name's discount curve, from its forward rates, in money of the time `today`.
class Discount {
 public:
  // `rates` must outlive this object.
  Discount(const Steps& rates, std::size_t name, double today = 0)
      : rates_(&rates), name_(name), today_(today) {}

  [[nodiscard]] double factor(double time) const {
    const double value = std::exp(-rates_->integral(name_, today_, time));
    if (value > kLargestFactor) {
      const std::string fault = " is so negative that the discount factor at " + to_text(time) +
                                " years exceeds " + to_text(kLargestFactor);
      if (rates_->values.stride == 0) throw std::invalid_argument("rate" + fault);
      throw EntryError<std::invalid_argument>(name_, "for {}, rate" + fault);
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
  double today_;
};

}  // namespace dspfast
