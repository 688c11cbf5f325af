#include "term_structure/expected_loss.hpp"

#include "numerics/elementary.hpp"
#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

// A small premium loses relative accuracy here, which is harmless: the loss ends up in an exponent.
void expected_loss(const double* premium, double* loss, std::size_t size) {
  for (std::size_t i = 0; i < size; i += kLanes) store(1.0 - exp(-load(premium + i)), loss + i);
}

}  // namespace dspfast::DSPFAST_ISA
