#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "engine/careful_law.hpp"
#include "engine/quantity.hpp"
#include "hazards/term.hpp"

namespace dspfast {

// The law of the count for a block of names. Everything that is built on probabilities gets them
// here. Each thread needs its own; after the first block it no longer allocates.
//
// The whole block is tried in SIMD doubles first. Lanes that this cannot serve to full accuracy are
// done again by CarefulLaw.
class CountLaw {
 public:
  // `term` must outlive this object.
  explicit CountLaw(const Term& term);

  // `past` is a known hazard to add to each name's own; its events have not been observed.
  void load(const Block& block, const Lanes& past = {});

  // Entries 0 .. order for each lane, valid until the next call. T >= t in every lane, the unused
  // ones too. An entry that cannot be had is not finite: check the ones that you use with
  // require_finite if any_failed().
  const Lanes* table(Quantity quantity, const Lanes& T, int order);

  // The same, but throws unless every entry is good.
  const Lanes* checked_table(Quantity quantity, const Lanes& T, int order);

  // Tries the shortest way to rows[lane][offset + k] = P(N <= k), for a full block. If it returns
  // false, the rows may hold rubbish and table() is needed.
  bool try_survival(const Lanes& T, int order, double* const* rows, std::size_t offset);

  [[nodiscard]] bool any_failed() const { return any_failed_; }

  // Throws an error that names the cause unless `value`, an entry of a table, is good.
  static void require_finite(Quantity quantity, double value, std::size_t name, double T);

 private:
  // Returns a bit for each lane that it could not serve.
  std::uint32_t try_block(Quantity quantity, const Lanes& T, int order);

  void correct_survival(const Lanes& T, const Lanes& c_0, int order);

  Block block_;
  Lanes past_{};
  std::unique_ptr<Evaluator> evaluator_;
  Accuracy accuracy_;
  CarefulLaw careful_;
  std::vector<Lanes> storage_, table_;
  bool has_past_ = false;
  bool any_failed_ = false;
};

}  // namespace dspfast
