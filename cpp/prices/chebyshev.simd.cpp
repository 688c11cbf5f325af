#include "prices/chebyshev.hpp"

#include "numerics/elementary.hpp"
#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

void chebyshev_expand(const ChebyshevRule& rule, int degree, const Lanes* values,
                      Lanes* coefficients) {
  const auto& transform = degree == kLowDegree ? rule.low : rule.high;
  const int stride = kHighDegree / degree;
  // T_k is even or odd about the middle, so mirrored nodes are paired first.
  constexpr int kMiddle = kHighDegree / 2;
  const Pack& last = pack(values[kHighDegree]);
  Pack paired[2][kMiddle];
  for (int i = 0; i < kMiddle; i += stride) {
    const Pack left = pack(values[i]) - last;
    const Pack right = pack(values[kHighDegree - i]) - last;
    paired[0][i] = left + right;
    paired[1][i] = left - right;
  }
  const Pack middle = pack(values[kMiddle]) - last;
  for (int k = 0; k <= degree; ++k) {
    Pack sum = transform[k][kMiddle] * middle;
    for (int i = 0; i < kMiddle; i += stride) sum += transform[k][i] * paired[k % 2][i];
    packs(coefficients)[k] = sum;
  }
}

void chebyshev_moments(const ChebyshevRule& rule, double start, double length,
                       const Stretch* stretches, std::size_t count, double* moments) {
  Pack sums[kPanelNodes];
  for (Pack& sum : sums) sum = 0.0;
  for (std::size_t i = 0; i < count; ++i) {
    const Stretch& stretch = stretches[i];
    const Pack s = stretch.length * pack(rule.gauss_node);
    const Pack x = 2.0 * (((stretch.start - start) + s) / length) - 1.0;
    Pack term = stretch.length * pack(rule.gauss_weight) * (stretch.level + stretch.slope * s) *
                exp(-stretch.rate * s);
    Pack before = term * x;  // T_{-1} = T_1
    for (Pack& sum : sums) {
      sum += term;
      const Pack next = (x + x) * term - before;
      before = term;
      term = next;
    }
  }
  for (int k = 0; k < kPanelNodes; ++k) moments[k] = total(sums[k]);
}

void chebyshev_integrate(const Lanes& level, double sign, int degree, const Lanes* coefficients,
                         const Lanes* moments, int rows, Lanes* sums) {
  for (int row = 0; row < rows; ++row, moments += kPanelNodes) {
    Pack series = 0.0;
    for (int k = degree; k >= 0; --k) series += pack(coefficients[k]) * pack(moments[k]);
    packs(sums)[row] += pack(level) * pack(moments[0]) + sign * series;
  }
}

}  // namespace dspfast::DSPFAST_ISA
