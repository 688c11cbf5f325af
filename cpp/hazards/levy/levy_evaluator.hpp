// The coefficients of a Levy hazard. With <f> the integral of f against ds nu(dz) over (t, T]:
//
//     c_0 = -<1 - exp(-sigma)>,    c_k = <exp(-sigma) sigma^k / k!>
#pragma once

#include <cstddef>
#include <deque>
#include <span>
#include <unordered_map>
#include <vector>

#include "hazards/levy/levy_term.hpp"
#include "hazards/levy/size_integral.hpp"
#include "hazards/levy/tempered_closed_form.hpp"
#include "hazards/levy/time_integral.hpp"
#include "hazards/scalar_evaluator.hpp"

namespace dspfast {

class LevyEvaluator final : public ScalarEvaluator {
 public:
  explicit LevyEvaluator(const LevyTerm& term);

  void load(const Block& block) override;
  void fill_one(int lane, double T, const Query& query, Wide* out) override;
  Wide ratio(int lane, double T) override;
  Moments moments(int lane, double T) override;

  // <f> for each function, then their error estimates. Valid until the next call.
  std::span<const double> integrals(int lane, double T, const JumpFunctions& functions);

  // The number of nodes so far.
  [[nodiscard]] std::size_t evaluations() const;

 private:
  // What has been computed of one vector of functions for a loaded name.
  struct Record {
    JumpFunctions functions;
    Ledger horizons;  // integrals over time and size
    Ledger instants;  // integrals over size alone, by time or, for steps, by scale
  };
  struct Memory {
    std::deque<Record> records;
    double largest_scale = 0;  // among the values that a function has returned
  };

  Record& record_for(int lane, const JumpFunctions& functions);
  std::span<const double> over_steps(int lane, double T, const Steps& scale, Record& record);
  std::span<const double> instant(int lane, double key, Record& record);
  void over_sizes(int lane, std::span<const double> keys, const JumpFunctions& functions,
                  double* rows);
  void look_up_scales(const ArrayFunction& scale, std::span<const double> times);
  void fill_rates(int lane, double T, int order, Wide* out);
  [[nodiscard]] double largest_scale(int lane, double T) const;
  void check(std::span<const double> row, int lane, double T) const;

  const LevyTerm& term_;
  const StepScale* steps_;
  const OuScale* ou_;
  Measure by_quadrature_;  // the parts that have no closed form
  SizeIntegral sizes_;
  TemperedClosedForm closed_form_;
  TimeIntegral times_;
  std::size_t closed_form_evaluations_ = 0;

  Memory memories_[kLanes];
  int memory_of_[kLanes]{};  // lanes that ask the same question share the first one's
  // Names share a function, and mostly the times at which they need it.
  std::unordered_map<double, double> known_scales_;
  std::vector<double> scales_, row_;
};

}  // namespace dspfast
