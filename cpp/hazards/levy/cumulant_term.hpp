#pragma once

#include <functional>
#include <memory>
#include <span>
#include <utility>

#include "hazards/term.hpp"
#include "numerics/column.hpp"

namespace dspfast {

// A hazard known by a user's cumulant function alone. The transforms that turn it into
// coefficients need an FFT and complex arrays, so they are the host's.
class CumulantTerm final : public Term {
 public:
  // Fills `out` for `weight` times the hazard over (t, T].
  using Transform = std::function<void(double weight, double t, double T, std::span<double> out)>;

  struct Transforms {
    Transform coefficients;  // c_0, c_1, ...
    Transform slopes;        // their derivatives in T
    Transform moments;       // the mean and variance
  };

  CumulantTerm(Transforms transforms, Column weight)
      : transforms_(std::move(transforms)), weight_(weight) {}

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator() const override;
  [[nodiscard]] Traits traits() const override {
    return {.accuracy = Accuracy::absolute, .nanoseconds = 1e5};
  }

  void plan(PathPlanner& /*planner*/) const override {
    throw std::invalid_argument(
        "a CumulantHazard cannot be simulated: psi gives the law of the hazard between two times, "
        "and that defines no paths");
  }

  [[nodiscard]] const Transforms& transforms() const { return transforms_; }
  [[nodiscard]] Column weight() const { return weight_; }

 private:
  Transforms transforms_;
  Column weight_;
};

}  // namespace dspfast
