// A weight for each name, from the integrals at a few weights that names share.
//
// A jump of p sigma brings the events of a jump of sigma, each kept with the chance p. So with
// p = w / W <= 1,
//
//     c_k(w) = sum_{j >= k} c_j(W) binom(j, k) p^k (1 - p)^(j - k).
//
// That is exact, no term is negative, and the tail beyond the last j bounds what is left out. W is
// the next power of two, so p >= 1/2 and the terms fall quickly.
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

  // How many powers of two a book needs.
  [[nodiscard]] static std::size_t shared_weights(Column weights, std::size_t names);

  // Writes the values and error estimates at `weights`.
  void apply(const Lanes& weights, const JumpFunctions& functions, double rtol,
             const Source& source, Lanes* rows);

 private:
  std::vector<Lanes> shared_, thinned_, work_;
};

}  // namespace dspfast
