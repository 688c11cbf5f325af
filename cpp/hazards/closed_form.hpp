// The models whose coefficients have a closed form. Each is one file of cpp/models.
#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <string_view>
#include <vector>

#include "hazards/term.hpp"
#include "numerics/column.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

namespace simulation {
class Sampler;
}

struct ClosedFormInputs {
  static constexpr int kMostParameters = 6;

  Column parameter[kMostParameters];  // in the order of the Python constructor
  Column weight;                      // multiplies the hazard
  // A model that heeds these gains hazard only on (from, until], so that a sum of such terms has a
  // stepped parameter.
  double from = -std::numeric_limits<double>::infinity();
  double until = std::numeric_limits<double>::infinity();
};

// A model's formulas for a block of names; see Evaluator.
class BlockKernel {
 public:
  BlockKernel();
  virtual ~BlockKernel();
  virtual void load(const ClosedFormInputs& inputs, const Block& block) = 0;
  virtual void fill(const Lanes& T, const Query& query, Lanes* out) = 0;
};

// The same for one name.
template <class Real>
class NameKernel {
 public:
  virtual ~NameKernel() = default;
  // Returns whether doubles have the range for this name.
  virtual bool load(const ClosedFormInputs& inputs, std::size_t name, double t) = 0;
  virtual void fill(double T, const Query& query, Real* out) = 0;
  virtual Wide ratio(double T) = 0;
  virtual Moments moments(double T) = 0;
};

// All that C++ knows of a model. Raw pointers, which the caller owns, keep library templates out of
// the SIMD files.
struct ClosedForm {
  const char* name = nullptr;
  std::size_t parameters = 0;
  BlockKernel* (*new_block)() = nullptr;
  // These are compiled for the portable instruction set alone.
  NameKernel<double>* (*new_double)() = nullptr;
  NameKernel<Wide>* (*new_wide)() = nullptr;
  void (*sample)(simulation::Sampler&, const ClosedFormInputs&, std::size_t name) = nullptr;
};

class ClosedFormTerm final : public Term {
 public:
  // `model` is the name of the Python class.
  ClosedFormTerm(std::string_view model, const ClosedFormInputs& inputs);

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator() const override;
  [[nodiscard]] std::vector<double> breaks() const override;
  void plan(PathPlanner& planner) const override { planner.add(*this); }

  [[nodiscard]] const ClosedForm& model() const { return model_; }
  [[nodiscard]] const ClosedFormInputs& inputs() const { return inputs_; }

 private:
  const ClosedForm& model_;
  ClosedFormInputs inputs_;
};

}  // namespace dspfast
