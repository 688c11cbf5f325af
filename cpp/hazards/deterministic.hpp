// Hazards that are known in advance and not constant: step functions and risky dates.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "hazards/scalar_evaluator.hpp"
#include "hazards/term.hpp"
#include "numerics/column.hpp"
#include "numerics/steps.hpp"

namespace dspfast {

// A deterministic hazard makes a Poisson count: c_1 = -c_0 = L, and the other coefficients vanish.
class DeterministicEvaluator : public ScalarEvaluator {
 public:
  void fill_block(const Lanes& T, const Query& query, Lanes* out) final;
  void fill_one(int lane, double T, const Query& query, Wide* out) final;
  Wide ratio(int /*lane*/, double /*T*/) final { return 0; }
  Moments moments(int lane, double T) final {
    return {gain(name(lane), valuation_time(lane), T), 0};
  }

  // The hazard gained over (t, T].
  virtual double gain(std::size_t entry, double t, double T) = 0;

 private:
  // Its derivative at `time`, jumps aside.
  virtual double rate(std::size_t entry, double time) = 0;

  template <class Set>
  void fill(int lane, double T, const Query& query, const Set& set);
};

// One whose evaluator has nothing to remember.
class DeterministicTerm : public Term {
 public:
  [[nodiscard]] std::unique_ptr<Evaluator> evaluator() const final;
  [[nodiscard]] virtual double gain(std::size_t name, double t, double T) const = 0;
  [[nodiscard]] virtual double rate(std::size_t name, double T) const = 0;
};

class StepsTerm final : public DeterministicTerm {
 public:
  StepsTerm(Steps rates, Column weight) : rates_(rates), weight_(weight) {}

  [[nodiscard]] double gain(std::size_t name, double t, double T) const override;
  [[nodiscard]] double rate(std::size_t name, double T) const override;
  [[nodiscard]] std::vector<double> breaks() const override;
  void plan(PathPlanner& planner) const override { planner.add(*this); }

 private:
  Steps rates_;
  Column weight_;
};

// A date on which default has probability p carries the hazard -log(1 - p).
class RiskyDatesTerm final : public DeterministicTerm {
 public:
  RiskyDatesTerm(std::span<const double> dates, Rows probabilities, Column weight)
      : dates_(dates), probabilities_(probabilities), weight_(weight) {}

  [[nodiscard]] double gain(std::size_t name, double t, double T) const override;
  [[nodiscard]] double rate(std::size_t /*name*/, double /*T*/) const override { return 0; }
  [[nodiscard]] std::vector<double> breaks() const override;
  void plan(PathPlanner& planner) const override { planner.add(*this); }

 private:
  std::span<const double> dates_;
  Rows probabilities_;
  Column weight_;
};

}  // namespace dspfast
