// One sigma for names with tempered stable jumps of their own.
//
// Only the density belongs to the name. So time is integrated first, at the nodes z_j of panels
// that the book shares, and a name's integrals are a product with that table:
//
//     c_k = sum_j w_j nu(z_j) G_k(z_j)
//
// The rule's error estimate is a second product, so each name is checked by itself. The panels are
// first adapted to a few names at the edges of the book. A block that misses the tolerance on them
// refines them further, for itself alone. For a large book the table is condensed into short rules.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "hazards/levy/size_table.hpp"

namespace dspfast {

class SharedMesh {
 public:
  // `part`, which is the term's own, and `over_time` must outlive this object.
  SharedMesh(const TemperedPart& part, std::size_t names, SigmaOverTime& over_time, double rtol);

  void load(const Block& block);

  // As BlockIntegral::integrate, for the jumps weight * sigma.
  void integrate(double weight, const JumpQuestion& question, Lanes* rows);

 private:
  struct Weighed {
    Panel ends;
    TableWeights weights;
  };

  SizeTables::Plan choose_plan(const SizeTables::Key& key);
  // May refine `panels`.
  std::optional<ShortRules> condense(const SizeTables::Key& key, RuleMaker& maker,
                                     TablePanels& panels);
  void take_up(const TemperedLanes& jumps);
  // The integrals of the names in hand. A panel is dropped if it is below `negligible` of them.
  void sum_over(const TablePanels& panels, std::size_t width, double negligible, Lanes* rows);
  // Returns the panels that it ends with, in the order in which to sum them.
  TablePanels refine(const SizeTables::Key& key, const TemperedLanes& jumps,
                     std::span<const double> breaks, double rtol);
  const TableWeights& weights_of(const TablePanel& panel);
  // Does nothing for any panel but the first.
  void add_smallest_sizes(const TablePanel& first, Lanes* rows);

  const TemperedPart& part_;
  TemperedSpread spread_;
  SigmaOverTime& over_time_;
  double rtol_;
  SizeTables tables_;
  Subdivision subdivision_;
  std::optional<RuleMaker> maker_;  // if the book is large

  TemperedLanes jumps_{};  // the names in hand
  std::vector<Weighed> weighed_;
  std::size_t known_ = 0, next_ = 0;  // how many of those are theirs, and where to look first
  std::vector<Lanes> panel_rows_;
};

}  // namespace dspfast
