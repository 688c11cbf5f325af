#include "engine/low_order_survival.hpp"

#include <utility>

#include "engine/block_law.hpp"
#include "engine/transpose_square.hpp"
#include "numerics/elementary.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

// With the order known at compile time, every loop unrolls and the probabilities stay in registers.
// That halves the loads, which limit the general loop, and lets the stores overlap the arithmetic.
template <int kOrder>
bool of_order(const Pack* c, double* const* rows, std::size_t offset) {
  const Pack first = exp(c[0]);
  Pack last;
  for (int i = 0; i < kVectors; ++i, rows += kWidth) {
    Vector weight[kOrder + 1];  // k c_k
    Vector p[kOrder + 1];       // k p_k / p_0, as far as it has been summed
#pragma GCC unroll 16
    for (int k = 1; k <= kOrder; ++k) p[k] = weight[k] = c[k].part[i] * static_cast<double>(k);

    // Each p_k is spread over the later orders as soon as it is known, so that few steps wait.
    Vector sum = first.part[i];
    Vector survival[kOrder + 1];
#pragma GCC unroll 16
    for (int k = 0; k <= kOrder; ++k) {
      if (k > 0) {
        const Vector p_k = p[k] * (1.0 / k);
#pragma GCC unroll 16
        for (int j = 1; k + j <= kOrder; ++j) p[k + j] += weight[j] * p_k;
        sum += p_k * first.part[i];
      }
      survival[k] = xsimd::min(sum, Vector(1.0));
      if (k + 1 >= kWidth && ((k + 1) % kWidth == 0 || k == kOrder)) {
        store_square(survival + (k + 1 - kWidth), rows, offset + (k + 1 - kWidth));
      }
    }
    if constexpr (kOrder + 1 < kWidth) {
      for (int lane = 0; lane < kWidth; ++lane) {
        for (int k = 0; k <= kOrder; ++k) rows[lane][offset + k] = survival[k].get(lane);
      }
    }
    last.part[i] = sum;
  }
  return all(c[0] > -kLargestPlainHazard && last < kInfinity);
}

template <int... kOrder>
auto kernel_for(int order, std::integer_sequence<int, kOrder...> /*orders*/) {
  static constexpr decltype(&of_order<0>) kKernels[] = {of_order<kOrder>...};
  return kKernels[order];
}

}  // namespace

bool low_order_survival(const Lanes* c, int order, double* const* rows, std::size_t offset) {
  const auto kernel = kernel_for(order, std::make_integer_sequence<int, kHighestLowOrder + 1>{});
  return kernel(packs(c), rows, offset);
}

}  // namespace dspfast::DSPFAST_ISA
