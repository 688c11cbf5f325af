#pragma once

#include <span>
#include <vector>

#include "engine/quantity.hpp"
#include "engine/scaled_recursion.hpp"
#include "hazards/evaluator.hpp"

namespace dspfast {

// The series that `quantity` is computed from.
QueryKind query_kind_for(Quantity quantity, int order);

// The law of the count for one name, wherever plain doubles do not do: high orders, many expected
// events, and values beyond their range.
class CarefulLaw {
 public:
  // See BlockTask for `smallest_difference`.
  CarefulLaw(Evaluator& evaluator, double smallest_difference)
      : evaluator_(evaluator), smallest_difference_(smallest_difference) {}

  // Entries 0 .. order for one lane of the evaluator's block, with the known hazard `past` added.
  // An entry that cannot be had is not finite. Valid until the next call.
  std::span<const Wide> table(Quantity quantity, int lane, double T, Wide past, int order);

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
  double smallest_difference_;
  int lane_ = 0;
  double T_ = 0;
  Wide past_ = 0;
  ScaledRecursion recursion_;
  std::vector<Wide> c_, table_;
  std::vector<double> rates_, reversed_;
};

}  // namespace dspfast
