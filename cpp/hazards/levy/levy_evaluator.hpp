// The coefficients of a Levy hazard. With <f> the integral of f against ds nu(dz) over (t, T]:
//
//     c_0 = -<1 - exp(-sigma)>,    c_k = <exp(-sigma) sigma^k / k!>
//
// Names that differ are integrated a block at a time, by ScaledIntegral or SigmaIntegral. Any that
// misses the tolerance there goes to NameIntegral, as do names that are all alike.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "hazards/levy/name_integral.hpp"

namespace dspfast {

class LevyEvaluator final : public Evaluator {
 public:
  explicit LevyEvaluator(const LevyTerm& term);

  void load(const Block& block) override;
  void fill_block(const Lanes& T, const Query& query, Lanes* out) override;
  void fill_one(int lane, double T, const Query& query, Wide* out) override;
  Wide ratio(int lane, double T) override;
  Moments moments(int lane, double T) override;

  // <f> for each function, then their error estimates. Valid until the next call.
  std::span<const double> integrals(int lane, double T, const JumpFunctions& functions,
                                    bool instant = false);

  // The number of nodes so far.
  [[nodiscard]] std::size_t evaluations() const;

 private:
  struct Answer {
    std::optional<JumpQuestion> question;
    std::vector<Lanes> rows;
    LaneSet good = 0;
  };

  [[nodiscard]] bool suits_a_block(const JumpFunctions& functions) const;
  const Answer& for_block(const JumpQuestion& question);
  std::span<const double> for_name(int lane, const JumpQuestion& question);
  double largest_scale(int lane, double T);

  const LevyTerm& term_;
  std::unique_ptr<FeatureScan> scan_;
  NameIntegral by_name_;
  std::unique_ptr<BlockIntegral> by_block_;
  bool alike_;
  bool thins_ = false;

  const Block* block_ = nullptr;
  bool rare_ = false;  // each of its names last asked about times of its own
  // A caller may go from lane to lane with a few questions.
  std::array<Answer, 4> answers_;
  std::size_t oldest_ = 0;
  std::vector<double> row_;
};

}  // namespace dspfast
