#include "hazards/levy/cumulant_term.hpp"

#include <map>
#include <tuple>
#include <vector>

#include "hazards/scalar_evaluator.hpp"

namespace dspfast {
namespace {

class CumulantEvaluator final : public ScalarEvaluator {
 public:
  explicit CumulantEvaluator(const CumulantTerm& term) : term_(term) {}

  void fill_one(int lane, double T, const Query& query, Wide* out) override {
    const bool rates = query.kind == QueryKind::rates;
    const auto& transform = rates ? term_.transforms().slopes : term_.transforms().coefficients;
    const auto c = apply(transform, lane, T, query.order + 1);
    // All coefficients sum to zero, so a tail is minus the sum of those before it.
    Wide tail = 0;
    for (int k = 0; k <= query.order; ++k) {
      tail -= c[k];
      out[k] = rates ? tail : c[k];
    }
    if (query.kind == QueryKind::with_tail) out[query.order + 1] = tail;
  }

  // A tilt would magnify absolute errors, and this ratio makes the engine ask for none.
  Wide ratio(int /*lane*/, double /*T*/) override { return 1; }

  Moments moments(int lane, double T) override {
    const auto both = apply(term_.transforms().moments, lane, T, 2);
    return {both[0], both[1]};
  }

 private:
  std::span<const double> apply(const CumulantTerm::Transform& transform, int lane, double T,
                                std::size_t size) {
    const double weight = term_.weight()[name(lane)];
    const double t = valuation_time(lane);
    const Key key{&transform, weight, t, T, size};
    if (const auto known = known_.find(key); known != known_.end()) return known->second;
    std::vector<double> values(size);
    if (weight > 0) transform(weight, t, T, values);
    if (known_.size() * size > (1U << 18U)) known_.clear();
    return known_[key] = std::move(values);
  }

  using Key = std::tuple<const void*, double, double, double, std::size_t>;

  const CumulantTerm& term_;
  std::map<Key, std::vector<double>> known_;  // names mostly ask the same
};

}  // namespace

std::unique_ptr<Evaluator> CumulantTerm::evaluator() const {
  return std::make_unique<CumulantEvaluator>(*this);
}

}  // namespace dspfast
