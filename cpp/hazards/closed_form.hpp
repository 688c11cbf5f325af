// The models whose coefficients have a closed form. Each lives in one *.simd.cpp file.
#pragma once

#include <limits>
#include <memory>
#include <string_view>
#include <vector>

#include "hazards/term.hpp"
#include "numerics/column.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

struct ClosedFormInputs {
  static constexpr int kMostParameters = 6;

  Column parameter[kMostParameters];  // in the order of the Python constructor
  Column weight;                      // multiplies the hazard
  // CMY gains hazard only on (from, until], so a sum of such terms has a stepped scale.
  double from = -std::numeric_limits<double>::infinity();
  double until = std::numeric_limits<double>::infinity();
};

// The caller owns the evaluator. A raw pointer keeps library templates out of the SIMD files.
using EvaluatorFactory = Evaluator*(const ClosedFormInputs&);

DSPFAST_DECLARE_KERNEL(EvaluatorFactory new_poisson, new_cir, new_gamma_ou, new_inverse_gaussian_ou,
                       new_cmy, new_sato, new_jump_cir);

class ClosedFormTerm final : public Term {
 public:
  // `model` is the name of the Python class, such as "GammaOU".
  ClosedFormTerm(std::string_view model, const ClosedFormInputs& inputs);

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator() const override;
  [[nodiscard]] Traits traits() const override { return {.nanoseconds = nanoseconds_}; }
  [[nodiscard]] std::vector<double> breaks() const override;

  [[nodiscard]] std::string_view model() const { return model_; }
  [[nodiscard]] const ClosedFormInputs& inputs() const { return inputs_; }

 private:
  std::string_view model_;
  EvaluatorFactory* factory_ = nullptr;
  double nanoseconds_ = 0;
  ClosedFormInputs inputs_;
};

}  // namespace dspfast
