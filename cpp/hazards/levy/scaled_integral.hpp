// A block of names whose jumps are a scale times z, with the names in the SIMD lanes.
//
// The integral over z is in closed form for tempered stable jumps, a sum for atoms, and thinned
// from a few shared scales for a user's density. That over time has panels that the block shares.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "hazards/levy/name_integral.hpp"
#include "hazards/levy/scaled_kernel.hpp"
#include "hazards/levy/thinning.hpp"

namespace dspfast {

class ScaledIntegral final : public BlockIntegral {
 public:
  // As for NameIntegral. Any tempered part is taken in closed form.
  ScaledIntegral(const LevyTerm& term, FeatureScan* scan);

  void load(const Block& block) override;
  void integrate(const JumpQuestion& question, Lanes* rows) override;
  [[nodiscard]] std::size_t evaluations() const override {
    return evaluations_ + densities_.evaluations();
  }

 private:
  void over_steps(const JumpQuestion& question, const Steps& scale, Lanes* rows);
  void over_time(const JumpQuestion& question, Lanes* rows);
  void set_scales(std::span<const double> times);
  // Writes a row of `stride` entries for each of `scales_`.
  void over_sizes(const JumpFunctions& functions, std::size_t stride, Lanes* out);
  void add_atoms(const AtomsPart& atoms, const JumpFunctions& functions, std::size_t stride,
                 Lanes* out);
  void add_densities(const JumpFunctions& functions, std::size_t stride, Lanes* out);

  const LevyTerm& term_;
  FeatureScan* scan_;
  NameIntegral densities_;
  Thinning thinning_;
  TimeIntegral times_;
  RememberedFunction scale_;
  std::size_t evaluations_ = 0;

  const Block* block_ = nullptr;
  Lanes weight_{}, speed_{};
  std::vector<TemperedLanes> tempered_;
  // By starting time and functions. For steps they hold the integrals over size, by step.
  std::map<std::pair<double, JumpFunctions>, Ledger> ledgers_;
  std::size_t remembered_ = 0;
  std::vector<Lanes> scales_, row_, work_;
  std::vector<double> values_;
};

}  // namespace dspfast
