// The integrals of a Levy hazard for one name at a time: over time, of integrals over size.
//
// Each time has its own panels in z and each name its own in both, so this copes with whatever can
// be integrated at all, and says why if it cannot be.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <tuple>
#include <vector>

#include "hazards/levy/jump_integral.hpp"
#include "hazards/levy/levy_term.hpp"
#include "hazards/levy/order_bands.hpp"
#include "hazards/levy/size_integral.hpp"
#include "hazards/levy/time_integral.hpp"

namespace dspfast {

// It remembers its results, so names that are alike share them. Each thread needs its own.
class NameIntegral {
 public:
  // `measure` is the term's, or a part of it. `scan` is that of the term's function, or null. Both
  // the term and the scan must outlive this object.
  NameIntegral(const LevyTerm& term, Measure measure, FeatureScan* scan);
  NameIntegral(const NameIntegral&) = delete;
  NameIntegral& operator=(const NameIntegral&) = delete;
  ~NameIntegral() = default;

  // The values, then their error estimates, with `weight` in place of the name's own. The errors
  // may miss the tolerance. Valid until the next call.
  std::span<const double> integrate(std::size_t name, double weight, const JumpQuestion& question);

  // The integrals over size alone, for the jumps scale * z.
  std::span<const double> at_scale(std::size_t name, double scale, const JumpFunctions& functions);

  // The number of nodes so far.
  [[nodiscard]] std::size_t evaluations() const;

 private:
  std::span<const double> by_bands(const JumpFunctions& functions, const Integrals& integrals);
  std::span<const double> over_time(const JumpQuestion& question);
  std::span<const double> over_steps(const JumpQuestion& question, const Steps& scale);
  std::span<const double> at_instant(const JumpQuestion& question);
  void at_times(std::span<const double> times, std::span<const double> log_sizes,
                const JumpFunctions& functions, double* rows);
  void over_sizes(SizeQuestion question, double* rows);
  bool add_closed_form(const SizeQuestion& question, double* rows);
  [[nodiscard]] bool is_banded(const JumpFunctions& functions) const;
  [[nodiscard]] bool integrates_sizes() const;
  [[nodiscard]] double rtol_for(const JumpFunctions& functions) const;
  Ledger& ledger(double weight, double t, const JumpFunctions& functions);

  const LevyTerm& term_;
  FeatureScan* scan_;
  Measure measure_, by_quadrature_;  // the second has the parts without a closed form
  SizeIntegral all_sizes_{measure_}, other_sizes_{by_quadrature_};
  TimeIntegral times_;
  RememberedFunction scale_;
  bool shared_;
  std::size_t closed_form_evaluations_ = 0;

  // In hand.
  std::size_t name_ = 0;
  double weight_ = 1;

  // By name, weight, valuation time and functions.
  std::map<std::tuple<std::size_t, double, double, JumpFunctions>, Ledger> ledgers_;
  std::size_t remembered_ = 0;
  std::vector<double> scales_, row_, banded_;
  std::vector<Lanes> lanes_;
};

}  // namespace dspfast
