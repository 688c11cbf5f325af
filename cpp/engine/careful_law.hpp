#pragma once

#include <span>
#include <vector>

#include "engine/quantity.hpp"
#include "engine/scaled_recursion.hpp"
#include "hazards/term.hpp"

namespace dspfast {

// The coefficients that `quantity` is computed from.
QueryKind query_kind_for(Quantity quantity, int order);

// 1 - P(N <= k) magnifies the errors of the coefficients, so it is used only while it keeps this
// share of P(N > 0). See also kDifferencePerHazard.
double smallest_difference(Accuracy accuracy);

// The law of the count for one name, wherever plain doubles do not do: high orders, many expected
// events, values beyond their range, and coefficients that may be negative.
class CarefulLaw {
 public:
  CarefulLaw(Evaluator& evaluator, Accuracy accuracy)
      : evaluator_(evaluator), accuracy_(accuracy) {}

  // Entries 0 .. order for one lane of the evaluator's block, with the known hazard `past` added.
  // An entry that cannot be had is not finite. Valid until the next call.
  std::span<const Wide> table(Quantity quantity, int lane, double T, Wide past, int order);

  // Whether the last table left the range of a probability or a density by more than rounding.
  [[nodiscard]] bool is_impossible() const { return impossible_; }

 private:
  void fetch(const Query& query);
  void probabilities(int order);
  [[nodiscard]] double tilt_for(int order);
  [[nodiscard]] Wide upper_tail(int order);

  void survival(int order);
  void default_probability(int order);
  void density(int order);
  void logpmf(int order);
  void cumulants(int order);
  void moments();

  Evaluator& evaluator_;
  Accuracy accuracy_;
  bool impossible_ = false;
  int lane_ = 0;
  double T_ = 0;
  Wide past_ = 0;
  ScaledRecursion recursion_;
  std::vector<Wide> c_, table_;
  std::vector<double> rates_, reversed_;
};

}  // namespace dspfast
