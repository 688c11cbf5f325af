// The unknowns that a search moves, and the model's parameters that they stand for.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "prices/least_squares.hpp"

namespace dspfast {

// A parameter to fit. The search moves log(value^power + offset): valleys of the fit mostly keep a
// product or ratio of parameters constant, and logarithms make those straight. The offset keeps 0
// within reach, and a power of 2 serves a parameter that acts through its square.
struct FreeParameter {
  int index;  // in the order of the Python constructor
  double lower, upper, offset;
  int power;

  [[nodiscard]] double unknown(double value) const {
    return std::log((power == 2 ? value * value : value) + offset);
  }
};

class SearchSpace {
 public:
  explicit SearchSpace(std::vector<FreeParameter> free) : free_(std::move(free)) {
    for (const FreeParameter& parameter : free_) {
      box_.lower.at(box_.size) = parameter.unknown(parameter.lower);
      box_.upper.at(box_.size++) = parameter.unknown(parameter.upper);
    }
  }

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] int size() const { return box_.size; }
  [[nodiscard]] int index(int i) const { return free_[i].index; }

  [[nodiscard]] Unknowns point(const double* parameters) const {
    Unknowns unknowns{};
    for (int i = 0; i < size(); ++i) unknowns[i] = free_[i].unknown(parameters[index(i)]);
    return unknowns;
  }

  // A wall of the box gives the bound itself, which is how the caller knows that it was met.
  [[nodiscard]] double value(int i, double unknown) const {
    const FreeParameter& parameter = free_[i];
    if (unknown == box_.lower[i]) return parameter.lower;
    if (unknown == box_.upper[i]) return parameter.upper;
    const double raised = std::exp(unknown) - parameter.offset;
    const double value = parameter.power == 2 ? std::sqrt(std::max(raised, 0.0)) : raised;
    return std::clamp(value, parameter.lower, parameter.upper);  // against rounding
  }

  // Sets the free ones among `parameters`.
  void write(const Unknowns& point, double* parameters) const {
    for (int i = 0; i < size(); ++i) parameters[index(i)] = value(i, point[i]);
  }

  // A step of about `length` towards the middle of the box.
  [[nodiscard]] double bump(int i, double unknown, double length) const {
    const double step = std::min(length, (box_.upper[i] - box_.lower[i]) / 2);
    return 2 * unknown < box_.lower[i] + box_.upper[i] ? step : -step;
  }

 private:
  std::vector<FreeParameter> free_;
  Box box_;
};

}  // namespace dspfast
