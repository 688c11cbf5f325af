// A weight for each name, from the integrals at a few weights that names share.
//
// A jump of p sigma brings the events of a jump of sigma, each kept with the chance p. So with
// p = w / W <= 1,
//
//     c_k(w) = sum_{j >= k} c_j(W) binom(j, k) p^k (1 - p)^(j - k).
//
// That is exact, no term is negative, and the tail beyond the last j bounds what is left out. With
// W the next power of two, p >= 1/2 and the terms fall quickly whatever the jumps. If their tail is
// light, one W serves a much wider range, so that is tried first.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "hazards/levy/jump_integral.hpp"

namespace dspfast {

class Thinning {
 public:
  // Writes the given lanes of the values and error estimates for one weight.
  using Source = std::function<void(double weight, const JumpFunctions& functions, LaneSet lanes,
                                    Lanes* rows)>;

  [[nodiscard]] static bool serves(const JumpFunctions& functions) {
    return functions.kind != JumpFunctions::Kind::compensated && functions.tilt == 1;
  }

  Thinning() = default;
  // For weights that are known beforehand, which lets it try the wider ranges.
  Thinning(Column weights, std::size_t names);

  // How many powers of two a book needs.
  [[nodiscard]] static std::size_t shared_weights(Column weights, std::size_t names);

  // Writes the values and error estimates at `weights`.
  void apply(const Lanes& weights, const JumpFunctions& functions, double rtol,
             const Source& source, Lanes* rows);

 private:
  // Serves the lanes `open`, from the integrals up to the order `highest` at the weights `above`.
  // Returns those for which that was too few.
  LaneSet attempt(const Lanes& weights, const Lanes& above, int highest, LaneSet open,
                  const JumpFunctions& functions, double rtol, const Source& source, Lanes* rows);

  double top_ = 0;  // the largest weight, if the wider ranges are worth a try
  std::vector<Lanes> shared_, thinned_, work_;
};

}  // namespace dspfast
