// The hazard that adds up a jump sigma(s, z) for each point (s, z) of a Poisson random measure of
// intensity ds nu(dz). A drift is a separate term.
#pragma once

#include <memory>
#include <utility>
#include <variant>
#include <vector>

#include "hazards/levy/feature_scan.hpp"
#include "hazards/levy/measure.hpp"
#include "hazards/term.hpp"
#include "numerics/steps.hpp"

namespace dspfast {

// sigma = scale(s) z, for a step function or a constant.
struct StepScale {
  Steps scale;
};

// The integral of an OU intensity: points come at `speed` times the measure's rate, and by time T
// one at s has added z (1 - exp(-speed (T - s))) / speed.
struct OuScale {
  Column speed;
};

// sigma = function(s) z.
using FunctionScale = TimeFunction;

struct GeneralSigma {
  SigmaFunction sigma;
  Breaks breaks;
};

// sigma(s, z) = scale(s) z.
SigmaFunction linear_sigma(ArrayFunction scale);

using JumpRule = std::variant<StepScale, OuScale, FunctionScale, GeneralSigma>;

struct QuadratureOptions {
  double rtol = 1e-10;
  // Integrate over z even where a scale times tempered stable jumps has a closed form.
  bool always = false;
};

class LevyTerm final : public Term {
 public:
  // `weight` multiplies every jump.
  LevyTerm(Measure measure, JumpRule rule, Column weight, QuadratureOptions options)
      : measure_(std::move(measure)), rule_(std::move(rule)), weight_(weight), options_(options) {}

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator() const override;
  [[nodiscard]] Traits traits() const override;
  [[nodiscard]] std::vector<double> breaks() const override;
  void plan(PathPlanner& planner) const override { planner.add(*this); }

  [[nodiscard]] const Measure& measure() const { return measure_; }
  [[nodiscard]] const JumpRule& rule() const { return rule_; }
  [[nodiscard]] Column weight() const { return weight_; }
  [[nodiscard]] const QuadratureOptions& options() const { return options_; }

  // The tempered parts need no quadrature over z.
  [[nodiscard]] bool uses_closed_form() const;

  // The rule's function, if it has one, as a sigma(s, z).
  [[nodiscard]] SigmaFunction sigma() const;

  // A scan of that function, or null. It must not outlive the term.
  [[nodiscard]] std::unique_ptr<FeatureScan> new_scan() const;

  [[nodiscard]] bool rule_is_shared() const;

  // No parameter differs from name to name.
  [[nodiscard]] bool names_are_alike() const;

 private:
  Measure measure_;
  JumpRule rule_;
  Column weight_;
  QuadratureOptions options_;
};

}  // namespace dspfast
