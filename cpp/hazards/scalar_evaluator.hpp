#pragma once

#include <cstddef>
#include <vector>

#include "hazards/evaluator.hpp"

namespace dspfast {

// The base of models that gain nothing from SIMD across names: a block is filled lane by lane.
class ScalarEvaluator : public Evaluator {
 public:
  void load(const Block& block) override { block_ = &block; }

  void fill_block(const Lanes& T, const Query& query, Lanes* out) override {
    one_.resize(query.size());
    for (int lane = 0; lane < kLanes; ++lane) {
      if (lane < block_->size) fill_one(lane, T[lane], query, one_.data());
      for (int k = 0; k < query.size(); ++k) out[k][lane] = static_cast<double>(one_[k]);
    }
  }

 protected:
  [[nodiscard]] std::size_t name(int lane) const { return block_->name[lane]; }
  [[nodiscard]] double valuation_time(int lane) const { return block_->t[lane]; }

 private:
  const Block* block_ = nullptr;
  std::vector<Wide> one_;
};

}  // namespace dspfast
