// A table over sizes, condensed for a large book.
//
// Over the book's range of M and Y, the densities exp(-M z) z^(-Y) are combinations of a few dozen
// functions, to all the digits that matter. So where the Kronrod rule takes hundreds of sizes, and
// as many again for its error, an integral has a short rule
//
//     c = C sum_j a_j exp(-M z_j) z_j^(-Y).
//
// Its sizes are picked greedily, and its weights fitted by least squares, to what the Kronrod rule
// gives for a sample of names. Its error is a smooth function of M and Y, which is then measured on
// a larger sample.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "hazards/levy/measure.hpp"
#include "hazards/levy/short_rule_kernel.hpp"

namespace dspfast {

// One for each function of a question.
struct ShortRules {
  std::vector<RuleTerm> terms;
  std::vector<RuleColumn> columns;
};

class RuleMaker {
 public:
  explicit RuleMaker(const TemperedSpread& spread);

  // Names with C = 1 that cover the book's range, and crowd at its edges. There are none if the
  // range is too wide for a short rule.
  [[nodiscard]] std::span<const TemperedLanes> sample() const { return sample_; }

  // `rows` has `width` integrals and their error estimates for each block of the sample. There is
  // no result unless every rule meets `rtol`, those errors included.
  std::optional<ShortRules> fit(std::span<const Lanes> rows, std::size_t width, double rtol);

  // Takes up a block of names within the range.
  void load(const TemperedLanes& jumps);

  // Writes the block's values, then as many error estimates.
  void apply(const ShortRules& rules, Lanes* rows);

 private:
  // A rule for `exact_` from the first `blocks` of the sample.
  std::vector<RuleTerm> pick_terms(std::size_t blocks, double tolerance);
  [[nodiscard]] double worst_miss(std::span<const RuleTerm> terms) const;

  std::vector<RuleNode> nodes_;
  std::vector<TemperedLanes> sample_;
  std::vector<Lanes> sample_densities_;  // by block, then node
  std::vector<Lanes> exact_;             // the function in hand, by block
  std::vector<Lanes> candidates_;        // by node, then block

  TemperedLanes jumps_{};
  std::vector<Lanes> densities_;  // of the block; empty until they are needed
};

}  // namespace dspfast
