#pragma once

#include <memory>
#include <vector>

#include "hazards/term.hpp"
#include "numerics/column.hpp"
#include "structural/process.hpp"

namespace dspfast::structural {

// Lets whatever is built on the law of the first jump take a hidden-barrier model: c_0 is the log
// of survival. There are no later defaults, so other coefficients, rates and moments are refused.
class HiddenBarrierTerm final : public Term {
 public:
  // `distance` is each name's at the valuation time.
  HiddenBarrierTerm(const Processes& processes, Column distance)
      : processes_(processes), distance_(distance) {}

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator() const override;
  [[nodiscard]] Traits traits() const override;
  // The kinks, for a valuation time of 0. Every name is integrated between all breaks, at a cost
  // that is quadratic in a book, so if there are many they are left for subdivision to find.
  [[nodiscard]] std::vector<double> breaks() const override;

 private:
  Processes processes_;
  Column distance_;
};

}  // namespace dspfast::structural
