#pragma once

#include <memory>
#include <stdexcept>
#include <vector>

#include "hazards/evaluator.hpp"

namespace dspfast {

// How good a term's coefficients are, from best to worst.
enum class Accuracy {
  closed_form,  // to rounding
  quadrature,   // to a relative tolerance
  absolute,     // to an absolute tolerance; they may be negative, and the tail is not used
};

struct Traits {
  Accuracy accuracy = Accuracy::closed_form;
  // Rough time for one name and horizon at low order. It only decides how work is shared out.
  double nanoseconds = 20;
};

class ClosedFormTerm;
class FunctionRateTerm;
class LevyTerm;
class RiskyDatesTerm;
class StepsTerm;

// The kinds of term whose paths can be drawn.
class PathPlanner {
 public:
  virtual ~PathPlanner() = default;
  virtual void add(const ClosedFormTerm& term) = 0;
  virtual void add(const FunctionRateTerm& term) = 0;
  virtual void add(const LevyTerm& term) = 0;
  virtual void add(const RiskyDatesTerm& term) = 0;
  virtual void add(const StepsTerm& term) = 0;
};

// The hazards of a batch of names: an immutable description that threads may share.
class Term {
 public:
  Term() = default;
  Term(const Term&) = delete;
  Term& operator=(const Term&) = delete;
  virtual ~Term() = default;

  // The term must outlive the evaluator.
  [[nodiscard]] virtual std::unique_ptr<Evaluator> evaluator() const = 0;

  [[nodiscard]] virtual Traits traits() const { return {}; }

  // The times, in any order, at which the hazard is known to jump or to change its slope abruptly.
  [[nodiscard]] virtual std::vector<double> breaks() const { return {}; }

  // Hands the planner each of its independent parts.
  virtual void plan(PathPlanner& /*planner*/) const {
    throw std::invalid_argument("this model cannot be simulated");
  }
};

}  // namespace dspfast
