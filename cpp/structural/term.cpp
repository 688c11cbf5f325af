#include "structural/term.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>
#include <stdexcept>

#include "hazards/scalar_evaluator.hpp"
#include "runtime/interrupt.hpp"
#include "structural/solver.hpp"

namespace dspfast::structural {
namespace {

[[noreturn]] void refuse() {
  throw std::invalid_argument("a hidden-barrier model gives only the chance of the first default");
}

class HiddenBarrierEvaluator final : public ScalarEvaluator {
 public:
  HiddenBarrierEvaluator(const Processes& processes, Column distance)
      : processes_(processes), distance_(distance) {}

  // Neighbours with the same process share a solver, also from one block to the next.
  void load(const Block& block) override {
    ScalarEvaluator::load(block);
    std::shared_ptr<Solver> last = solvers_.back();
    for (int lane = 0; lane < kLanes; ++lane) {
      const Process process = processes_[name(lane)];
      if (!last || last->process() != process) last = std::make_shared<Solver>(process);
      solvers_[lane] = last;
    }
  }

  void fill_one(int lane, double T, const Query& query, Wide* out) override {
    if (query.order > 0 || query.kind == QueryKind::rates) refuse();
    checkpoint();
    const double horizon = T - valuation_time(lane);
    const double distance = distance_[name(lane)];
    const Estimate estimate = solvers_[lane]->default_probability(horizon, distance);
    require_tolerance(estimate, name(lane), horizon, distance);
    // A survival of 0 is far within the tolerance of the least that has a logarithm.
    out[0] = std::max(std::log1p(-estimate.value), std::log(std::numeric_limits<double>::min()));
    if (query.kind == QueryKind::with_tail) out[1] = -out[0];
  }

  Wide ratio(int /*lane*/, double /*T*/) override { return 1; }

  Moments moments(int /*lane*/, double /*T*/) override { refuse(); }

 private:
  Processes processes_;
  Column distance_;
  std::array<std::shared_ptr<Solver>, kLanes> solvers_;
};

}  // namespace

std::unique_ptr<Evaluator> HiddenBarrierTerm::evaluator() const {
  return std::make_unique<HiddenBarrierEvaluator>(processes_, distance_);
}

// The first value's cost is spread over the horizons of a typical price.
Traits HiddenBarrierTerm::traits() const {
  return {Accuracy::absolute, Solver::first_nanoseconds(processes_.jumps) / 20};
}

std::vector<double> HiddenBarrierTerm::breaks() const {
  std::set<double> kinks;
  for (std::size_t name = 0; name < processes_.size; ++name) {
    const double kink = -distance_[name] / processes_.drift[name];
    if (kink > 0 && std::isfinite(kink)) kinks.insert(kink);
    if (kinks.size() > kLanes) return {};
  }
  return {kinks.begin(), kinks.end()};
}

}  // namespace dspfast::structural
