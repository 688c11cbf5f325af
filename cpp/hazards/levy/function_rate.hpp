#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <utility>

#include "hazards/deterministic.hpp"
#include "hazards/levy/measure.hpp"
#include "hazards/levy/time_integral.hpp"

namespace dspfast {

// A deterministic hazard whose rate is a user's function of time.
//
// All names share the function, so the term itself remembers its integrals. Like any term that
// calls back it serves one thread, and it is built anew for each question.
class FunctionRateTerm final : public DeterministicTerm {
 public:
  // `label` names the function in messages.
  FunctionRateTerm(std::string label, ArrayFunction rate, Column weight, double rtol)
      : label_(std::move(label)), rate_(std::move(rate)), weight_(weight), rtol_(rtol) {}

  [[nodiscard]] Wide gain(std::size_t name, double t, double T) const override;
  [[nodiscard]] Wide rate(std::size_t name, double T) const override;
  [[nodiscard]] Traits traits() const override;

  // The error estimate of gain(), and the number of nodes so far.
  [[nodiscard]] double error(std::size_t name, double t, double T) const;
  [[nodiscard]] std::size_t evaluations() const { return evaluations_; }

 private:
  std::span<const double> integral(double t, double T) const;

  std::string label_;
  ArrayFunction rate_;
  Column weight_;
  double rtol_;

  mutable TimeIntegral integrator_;
  mutable std::map<double, Ledger> ledgers_;  // by valuation time
  mutable std::map<double, double> rates_;
  mutable std::size_t evaluations_ = 0;
};

}  // namespace dspfast
