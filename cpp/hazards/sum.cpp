#include "hazards/sum.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "numerics/add.hpp"

namespace dspfast {
namespace {

class SumEvaluator final : public Evaluator {
 public:
  explicit SumEvaluator(std::vector<std::unique_ptr<Evaluator>> parts) : parts_(std::move(parts)) {}

  void load(const Block& block) override {
    for (const auto& part : parts_) part->load(block);
  }

  void fill_block(const Lanes& T, const Query& query, Lanes* out) override {
    block_.resize(query.size());
    parts_.front()->fill_block(T, query, out);
    for (std::size_t i = 1; i < parts_.size(); ++i) {
      parts_[i]->fill_block(T, query, block_.data());
      add_lanes(block_.data(), block_.size(), out);
    }
  }

  void fill_one(int lane, double T, const Query& query, Wide* out) override {
    one_.resize(query.size());
    std::fill_n(out, query.size(), 0);
    for (const auto& part : parts_) {
      part->fill_one(lane, T, query, one_.data());
      for (int k = 0; k < query.size(); ++k) out[k] += one_[k];
    }
  }

  Wide ratio(int lane, double T) override {
    Wide slowest = 0;
    for (const auto& part : parts_) slowest = std::max(slowest, part->ratio(lane, T));
    return slowest;
  }

  Moments moments(int lane, double T) override {
    Moments sum;
    for (const auto& part : parts_) {
      const Moments own = part->moments(lane, T);
      sum.mean += own.mean;
      sum.variance += own.variance;
    }
    return sum;
  }

 private:
  std::vector<std::unique_ptr<Evaluator>> parts_;
  std::vector<Lanes> block_;
  std::vector<Wide> one_;
};

}  // namespace

SumTerm::SumTerm(std::vector<std::shared_ptr<const Term>> terms) : terms_(std::move(terms)) {
  if (terms_.empty()) throw std::invalid_argument("a sum of hazards needs at least one term");
}

std::unique_ptr<Evaluator> SumTerm::evaluator() const {
  std::vector<std::unique_ptr<Evaluator>> parts;
  parts.reserve(terms_.size());
  for (const auto& term : terms_) parts.push_back(term->evaluator());
  return std::make_unique<SumEvaluator>(std::move(parts));
}

Traits SumTerm::traits() const {
  Traits sum{.nanoseconds = 0};
  for (const auto& term : terms_) {
    const Traits own = term->traits();
    sum.accuracy = std::max(sum.accuracy, own.accuracy);
    sum.nanoseconds += own.nanoseconds;
  }
  return sum;
}

std::vector<double> SumTerm::breaks() const {
  std::vector<double> all;
  for (const auto& term : terms_) {
    const std::vector<double> own = term->breaks();
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

}  // namespace dspfast
