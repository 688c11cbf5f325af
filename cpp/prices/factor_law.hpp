#pragma once

#include <algorithm>
#include <map>

#include "engine/count_law.hpp"

namespace dspfast {

// Adds the defaults that the factors cause to those of a name's own hazard. A search prices one own
// hazard after another at the same times, so the factors' part is remembered.
class FactorLaw {
 public:
  // `factors` must outlive this object.
  explicit FactorLaw(const Term& factors) : law_(factors) {}

  void load(const Block& block) {
    law_.load(block);
    size_ = block.size;
    known_.clear();
  }

  // P(default by T) with the factors, from that without them. T is the same in every lane.
  Lanes added_to(const Lanes& own, const Lanes& T) {
    auto place = known_.find(T[0]);
    if (place == known_.end()) {
      Lanes caused = *law_.checked_table(Quantity::default_probability, T, 0);
      std::fill(caused.lane + size_, caused.lane + kLanes, caused[size_ - 1]);
      place = known_.emplace(T[0], caused).first;
    }
    Lanes either = own;
    for (int lane = 0; lane < kLanes; ++lane) either[lane] += (1 - own[lane]) * place->second[lane];
    return either;
  }

 private:
  CountLaw law_;
  std::map<double, Lanes> known_;
  int size_ = 0;
};

}  // namespace dspfast
