#include "hazards/deterministic.hpp"

#include <algorithm>
#include <cmath>

namespace dspfast {
namespace {

class TermEvaluator final : public DeterministicEvaluator {
 public:
  explicit TermEvaluator(const DeterministicTerm& term) : term_(term) {}
  double gain(std::size_t entry, double t, double T) override { return term_.gain(entry, t, T); }

 private:
  double rate(std::size_t entry, double time) override { return term_.rate(entry, time); }

  const DeterministicTerm& term_;
};

}  // namespace

// Calls set(k, value) for the entries that are not 0.
template <class Set>
void DeterministicEvaluator::fill(int lane, double T, const Query& query, const Set& set) {
  const double t = valuation_time(lane);
  if (query.kind == QueryKind::rates) return set(0, rate(name(lane), rate_time(t, T)));
  const double hazard = gain(name(lane), t, T);
  set(0, 0 - hazard);
  if (std::isinf(hazard)) {
    if (query.kind == QueryKind::with_tail) set(query.order + 1, hazard);
  } else if (query.size() > 1) {
    set(1, hazard * query.tilt);
  }
}

void DeterministicEvaluator::fill_block(const Lanes& T, const Query& query, Lanes* out) {
  std::fill_n(out, query.size(), Lanes{});
  for (int lane = 0; lane < kLanes; ++lane) {
    fill(lane, T[lane], query, [&](int k, double value) { out[k][lane] = value; });
  }
}

void DeterministicEvaluator::fill_one(int lane, double T, const Query& query, Wide* out) {
  std::fill_n(out, query.size(), 0);
  fill(lane, T, query, [&](int k, double value) { out[k] = value; });
}

std::unique_ptr<Evaluator> DeterministicTerm::evaluator() const {
  return std::make_unique<TermEvaluator>(*this);
}

double StepsTerm::gain(std::size_t name, double t, double T) const {
  return weight_[name] == 0 ? 0 : weight_[name] * rates_.integral(name, t, T);
}

double StepsTerm::rate(std::size_t name, double T) const {
  return weight_[name] * rates_.at(name, T);
}

std::vector<double> StepsTerm::breaks() const {
  return {rates_.breaks.begin(), rates_.breaks.end()};
}

double RiskyDatesTerm::gain(std::size_t name, double t, double T) const {
  Wide sum = 0;
  for (std::size_t i = 0; i < dates_.size(); ++i) {
    if (t < dates_[i] && dates_[i] <= T) sum -= std::log1p(-probabilities_[name][i]);
  }
  return weight_[name] == 0 ? 0
                            : weight_[name] * static_cast<double>(sum);  // the sum may be infinite
}

std::vector<double> RiskyDatesTerm::breaks() const { return {dates_.begin(), dates_.end()}; }

}  // namespace dspfast
