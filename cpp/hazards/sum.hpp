#pragma once

#include <memory>
#include <vector>

#include "hazards/term.hpp"

namespace dspfast {

// Independent hazards added together: their coefficients add.
class SumTerm final : public Term {
 public:
  explicit SumTerm(std::vector<std::shared_ptr<const Term>> terms);

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator() const override;
  [[nodiscard]] Traits traits() const override;
  [[nodiscard]] std::vector<double> breaks() const override;
  void plan(PathPlanner& planner) const override {
    for (const auto& term : terms_) term->plan(planner);
  }

  [[nodiscard]] const std::vector<std::shared_ptr<const Term>>& terms() const { return terms_; }

 private:
  std::vector<std::shared_ptr<const Term>> terms_;
};

}  // namespace dspfast
