#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "hazards/deterministic.hpp"
#include "hazards/levy/jump_integral.hpp"
#include "hazards/levy/time_integral.hpp"

namespace dspfast {

// A deterministic hazard whose rate is a user's function of time, which all names share.
class FunctionRateTerm final : public Term {
 public:
  // `label` names the function in messages.
  FunctionRateTerm(std::string label, TimeFunction rate, Column weight, double rtol)
      : label_(std::move(label)), rate_(std::move(rate)), weight_(weight), rtol_(rtol) {}

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator() const override;
  [[nodiscard]] Traits traits() const override {
    return {.accuracy = Accuracy::quadrature, .nanoseconds = 30};
  }
  [[nodiscard]] std::vector<double> breaks() const override { return rate_.breaks.times; }
  void plan(PathPlanner& planner) const override { planner.add(*this); }

  [[nodiscard]] Column weight() const { return weight_; }

 private:
  friend class FunctionRateEvaluator;

  std::string label_;
  TimeFunction rate_;
  Column weight_;
  double rtol_;
};

// It remembers its integrals, so the function is called for the book and not for each name.
class FunctionRateEvaluator final : public DeterministicEvaluator {
 public:
  explicit FunctionRateEvaluator(const FunctionRateTerm& term)
      : term_(term), scan_(term.rate_.function, term.rate_.breaks, term.rtol_) {}

  double gain(std::size_t entry, double t, double T) override;
  double gain_error(std::size_t entry, double t, double T);

  struct Gain {
    double value, error;
  };
  // The integral of the function itself, whose error may miss the tolerance.
  Gain integral(double t, double T);

  FeatureScan& scan() { return scan_; }

  // The number of nodes so far.
  [[nodiscard]] std::size_t evaluations() const { return evaluations_; }

 private:
  double rate(std::size_t entry, double time) override;

  const FunctionRateTerm& term_;
  FeatureScan scan_;
  TimeIntegral integrator_;
  std::map<double, Ledger> ledgers_;  // by valuation time
  RememberedFunction rates_;
  std::size_t remembered_ = 0, evaluations_ = 0;

  // The integral last asked for, which the next name mostly needs too.
  double t_ = 0, T_ = 0;
  Gain last_{};
};

}  // namespace dspfast
