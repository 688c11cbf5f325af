#include "hazards/levy/levy_term.hpp"

#include <algorithm>

#include "hazards/levy/levy_evaluator.hpp"

namespace dspfast {

std::unique_ptr<Evaluator> LevyTerm::evaluator() const {
  return std::make_unique<LevyEvaluator>(*this);
}

Traits LevyTerm::traits() const {
  const bool stepped = std::holds_alternative<StepScale>(rule_);
  const bool built_in = stepped || std::holds_alternative<OuScale>(rule_);
  const double per_instant = uses_closed_form() ? 100 : 3000;
  return {.accuracy = Accuracy::quadrature,
          .nanoseconds = per_instant * (stepped ? 1 : kronrod::kGuardedSize),
          .calls_back = !built_in || !measure_.densities.empty()};
}

std::vector<double> LevyTerm::breaks() const {
  const auto* steps = std::get_if<StepScale>(&rule_);
  if (steps == nullptr) return {};
  return {steps->scale.breaks.begin(), steps->scale.breaks.end()};
}

bool LevyTerm::uses_closed_form() const {
  return !options_.always && !std::holds_alternative<GeneralSigma>(rule_);
}

bool LevyTerm::names_are_alike() const {
  const auto alike = [](const auto&... views) { return ((views.stride == 0) && ...); };
  const auto* steps = std::get_if<StepScale>(&rule_);
  const auto* ou = std::get_if<OuScale>(&rule_);
  return alike(weight_) && (steps == nullptr || alike(steps->scale.values)) &&
         (ou == nullptr || alike(ou->speed)) &&
         std::ranges::all_of(measure_.tempered,
                             [&](const auto& part) { return alike(part.C, part.M, part.Y); }) &&
         std::ranges::all_of(measure_.atoms,
                             [&](const auto& part) { return alike(part.sizes, part.rates); });
}

}  // namespace dspfast
