#include "hazards/levy/levy_term.hpp"

#include "hazards/levy/levy_evaluator.hpp"

namespace dspfast {

std::unique_ptr<Evaluator> LevyTerm::evaluator() const {
  return std::make_unique<LevyEvaluator>(*this);
}

// What names share is left out of the time, since every thread does that for itself.
Traits LevyTerm::traits() const {
  const bool stepped = std::holds_alternative<StepScale>(rule_);
  const bool built_in = stepped || std::holds_alternative<OuScale>(rule_);
  const bool by_name = built_in && options_.always && !measure_.tempered.empty();
  const double by_name_time = 3000.0 * (stepped ? 1 : kronrod::kGuardedSize);
  return {.accuracy = Accuracy::quadrature,
          .nanoseconds = names_are_alike() ? 30 : (by_name ? by_name_time : 300)};
}

std::vector<double> LevyTerm::breaks() const {
  if (const auto* general = std::get_if<GeneralSigma>(&rule_)) return general->breaks.times;
  if (const auto* scale = std::get_if<FunctionScale>(&rule_)) return scale->breaks.times;
  const auto* steps = std::get_if<StepScale>(&rule_);
  if (steps == nullptr) return {};
  return {steps->scale.breaks.begin(), steps->scale.breaks.end()};
}

SigmaFunction LevyTerm::sigma() const {
  if (const auto* general = std::get_if<GeneralSigma>(&rule_)) return general->sigma;
  return linear_sigma(std::get<FunctionScale>(rule_).function);
}

std::unique_ptr<FeatureScan> LevyTerm::new_scan() const {
  if (const auto* general = std::get_if<GeneralSigma>(&rule_)) {
    return std::make_unique<FeatureScan>(general->sigma, general->breaks, measure_, options_.rtol);
  }
  const auto* scale = std::get_if<FunctionScale>(&rule_);
  if (scale == nullptr) return nullptr;
  return std::make_unique<FeatureScan>(scale->function, scale->breaks, options_.rtol);
}

bool LevyTerm::uses_closed_form() const {
  return !options_.always && !std::holds_alternative<GeneralSigma>(rule_);
}

bool LevyTerm::rule_is_shared() const {
  const auto* steps = std::get_if<StepScale>(&rule_);
  const auto* ou = std::get_if<OuScale>(&rule_);
  return (steps == nullptr || steps->scale.values.stride == 0) &&
         (ou == nullptr || ou->speed.stride == 0);
}

bool LevyTerm::names_are_alike() const {
  return weight_.stride == 0 && rule_is_shared() && measure_.shared();
}

SigmaFunction linear_sigma(ArrayFunction scale) {
  return [scale = std::move(scale)](std::span<const double> s, std::span<const double> z,
                                    double* out) {
    scale(s, out);
    for (const double size : z) *out++ *= size;
  };
}

}  // namespace dspfast
