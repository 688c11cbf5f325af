#include "hazards/deterministic.hpp"

#include <algorithm>
#include <cmath>

#include "hazards/drift.hpp"
#include "hazards/scalar_evaluator.hpp"

namespace dspfast {
namespace {

class DeterministicEvaluator final : public ScalarEvaluator {
 public:
  explicit DeterministicEvaluator(const DeterministicTerm& term) : term_(term) {}

  void fill_one(int lane, double T, const Query& query, Wide* out) override {
    std::fill_n(out, query.size(), 0);
    if (query.kind == QueryKind::rates) {
      out[0] = term_.rate(name(lane), rate_time(valuation_time(lane), T));
    } else if (const Wide hazard = gain(lane, T); !is_certain(hazard)) {
      add_drift(hazard, query, out);
    } else {
      out[0] = -hazard;
      if (query.kind == QueryKind::with_tail) out[query.order + 1] = hazard;
    }
  }

  Wide ratio(int /*lane*/, double /*T*/) override { return 0; }

  Moments moments(int lane, double T) override { return {gain(lane, T), 0}; }

 private:
  static bool is_certain(Wide hazard) { return std::isinf(hazard); }

  [[nodiscard]] Wide gain(int lane, double T) const {
    return term_.gain(name(lane), valuation_time(lane), T);
  }

  const DeterministicTerm& term_;
};

}  // namespace

std::unique_ptr<Evaluator> DeterministicTerm::evaluator() const {
  return std::make_unique<DeterministicEvaluator>(*this);
}

Wide StepsTerm::gain(std::size_t name, double t, double T) const {
  return weight_[name] * rates_.integral(name, t, T);
}

Wide StepsTerm::rate(std::size_t name, double T) const {
  return Wide{weight_[name]} * rates_.at(name, T);
}

std::vector<double> StepsTerm::breaks() const {
  return {rates_.breaks.begin(), rates_.breaks.end()};
}

Wide RiskyDatesTerm::gain(std::size_t name, double t, double T) const {
  Wide sum = 0;
  for (std::size_t i = 0; i < dates_.size(); ++i) {
    if (t < dates_[i] && dates_[i] <= T) sum -= std::log1p(-Wide{probabilities_[name][i]});
  }
  return weight_[name] == 0 ? 0 : weight_[name] * sum;  // the sum may be infinite
}

std::vector<double> RiskyDatesTerm::breaks() const { return {dates_.begin(), dates_.end()}; }

}  // namespace dspfast
