#include "hazards/closed_form.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

namespace dspfast {

ClosedFormTerm::ClosedFormTerm(std::string_view model, const ClosedFormInputs& inputs)
    : inputs_(inputs) {
  const struct {
    std::string_view model;
    EvaluatorFactory* factory;
    double nanoseconds = 20;
  } known[] = {
      {"Poisson", DSPFAST_KERNEL(new_poisson)},
      {"CIR", DSPFAST_KERNEL(new_cir)},
      {"GammaOU", DSPFAST_KERNEL(new_gamma_ou)},
      {"InverseGaussianOU", DSPFAST_KERNEL(new_inverse_gaussian_ou)},
      {"CMY", DSPFAST_KERNEL(new_cmy)},
      {"Sato", DSPFAST_KERNEL(new_sato)},
      {"JumpCIR", DSPFAST_KERNEL(new_jump_cir), 100},
  };
  for (const auto& entry : known) {
    if (entry.model != model) continue;
    model_ = entry.model;
    factory_ = entry.factory;
    nanoseconds_ = entry.nanoseconds;
    return;
  }
  throw std::invalid_argument("no closed form is known for " + std::string(model));
}

std::unique_ptr<Evaluator> ClosedFormTerm::evaluator() const {
  return std::unique_ptr<Evaluator>(factory_(inputs_));
}

std::vector<double> ClosedFormTerm::breaks() const {
  std::vector<double> ends;
  for (const double end : {inputs_.from, inputs_.until}) {
    if (std::isfinite(end)) ends.push_back(end);
  }
  return ends;
}

}  // namespace dspfast
