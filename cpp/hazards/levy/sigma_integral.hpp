// A block of names that share a function sigma(s, z), with the names in the SIMD lanes.
//
// Sigma is called for the book. The parts of the measure that names share are integrated once, and
// the others against tables of the integrals over time. Weights that differ are thinned.
#pragma once

#include <cstddef>
#include <deque>
#include <map>
#include <vector>

#include "hazards/levy/name_integral.hpp"
#include "hazards/levy/shared_mesh.hpp"
#include "hazards/levy/thinning.hpp"

namespace dspfast {

class SigmaIntegral final : public BlockIntegral {
 public:
  // The term's rule has a function, of which `scan` is the scan. Both must outlive this object.
  SigmaIntegral(const LevyTerm& term, FeatureScan& scan);

  void load(const Block& block) override;
  void integrate(const JumpQuestion& question, Lanes* rows) override;
  [[nodiscard]] std::size_t evaluations() const override {
    return over_time_.evaluations() + shared_.evaluations();
  }

 private:
  void at_weight(double weight, const JumpQuestion& question, Lanes* rows);
  void add_atoms(double weight, const JumpQuestion& question, Lanes* rows);
  const std::vector<double>& at_atoms(double weight, const JumpQuestion& question);

  const LevyTerm& term_;
  SigmaOverTime over_time_;
  NameIntegral shared_;
  bool has_shared_;
  std::deque<SharedMesh> meshes_;
  std::vector<AtomsPart> atoms_;
  Thinning thinning_;

  const Block* block_ = nullptr;
  // The sizes of the block's atoms, ascending, and the integrals over time there. Blocks with the
  // same sizes share them.
  std::vector<double> atom_sizes_;
  std::map<SizeTables::Key, std::vector<double>> atom_rows_;
  std::size_t remembered_ = 0;
  std::vector<Lanes> part_, whole_;
};

}  // namespace dspfast
