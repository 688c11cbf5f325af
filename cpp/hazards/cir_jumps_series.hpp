// The coefficients of JumpCIR's jumps at high orders, for one name. For *.simd.cpp files only.
//
// A factor of a large book needs thousands of them, and quadrature pays a convolution of that
// length at each node. The closed form pays one. With m the mean jump, s = 1 - z, and y, D and V as
// in cir_series.hpp,
//
//     (variance - 2 speed m - 2 m^2 s) K(z) = 2 jump_rate m N(z),
//     N = y + m s h - log D - log(1 + m s V).
//
// So d_0 c_k + d_1 c_{k-1} is known. Upwards, an error in that recurrence grows by |d_1 / d_0| a
// step, while the coefficients fall by their own ratio; the two decide its direction.
#pragma once

#include <cmath>

#include "hazards/cir_series.hpp"
#include "hazards/evaluator.hpp"
#include "numerics/dot.hpp"

namespace dspfast::DSPFAST_ISA {

class CirJumpsSeries {
 public:
  // Completes `c`, given c_0. False if the coefficients fall so fast that N_1 may have cancelled;
  // few of them are above underflow then.
  bool fill(CirSeries<Wide>& cir, Wide jump_rate, Wide m, Wide h, const Query& query, Wide* c) {
    constexpr int kProbe = 64;
    constexpr double kLargestLoss = 1e3;  // the factor by which an error may grow
    constexpr double kTolerance = 1e-14;
    const int order = query.order;
    if (jump_rate * m == 0 || !(ratio_at(numerator(cir, m, h, kProbe), kProbe) > 0.5)) return false;

    Wide* N = numerator(cir, m, h, order);
    const double ratio = ratio_at(N, order);
    const Wide d_1 = 2 * m * m;
    const Wide d_0 = cir.variance() - 2 * cir.speed() * m - d_1;
    const double limit = std::pow(kLargestLoss, -1.0 / order);
    const auto damping = static_cast<double>(ratio * std::abs(d_0) / d_1);
    const bool downwards = damping < limit;
    const bool sums_tail = query.kind == QueryKind::with_tail && ratio < limit;
    const int last = order + steps_to_reach(kTolerance, std::fmax(downwards ? damping : 0,
                                                                  sums_tail ? ratio : 0));
    if (last > order) N = numerator(cir, m, h, last);

    // Each c_k takes the place of N_k.
    const Wide scale = 2 * jump_rate * m;
    Wide c_k = downwards ? 0 : c[0];
    for (int step = 1; step <= last; ++step) {
      if (downwards) {
        const int k = last + 1 - step;
        const Wide below = (scale * N[k] - d_0 * c_k) / d_1;
        N[k] = c_k;
        c_k = below;
      } else {
        N[step] = c_k = (scale * N[step] - d_1 * c_k) / d_0;
      }
    }

    Wide tail = sums_tail ? 0 : -c[0];
    for (int k = last; sums_tail && k > order; --k) tail += N[k];
    for (int k = 1; k <= order; ++k) {
      c[k] = non_negative(N[k]);
      if (!sums_tail) tail -= c[k];
    }
    if (query.kind == QueryKind::with_tail) c[order + 1] = non_negative(tail);
    return true;
  }

 private:
  // Read at the last coefficient that underflow has not touched.
  static double ratio_at(const Wide* N, int k) {
    while (k > 3 && N[k] < 1e-290) --k;
    // The factor takes out the 1 / k of a logarithm's coefficients.
    return static_cast<double>(N[k] * k / (N[k - 1] * (k - 1)));
  }

  // N_1 .. N_last, of which only the first can be negative.
  Wide* numerator(CirSeries<Wide>& cir, Wide m, Wide h, int last) {
    const auto [V, W] = cir.relative(cir.horizon(h), last, 1.0);
    // With 1 + m s V = (1 + m V_0) (1 - drop(z)), the slopes k L_k of L = -log(1 - drop) obey a
    // recurrence of positive terms, which runs in SIMD doubles.
    double* reversed = work_.reserve(2 * (last + 1));  // drop_j, at last - j
    double* slope = reversed + last + 1;
    Wide* N = result_.reserve(last + 1);
    const Wide scale = m / (1 + m * V[0]);
    for (int k = 1; k <= last; ++k) {
      if (k % 1024 == 0) checkpoint();
      const Wide drop = scale * (V[k - 1] - V[k]);
      reversed[last - k] = static_cast<double>(drop);
      const bool vanished = k > 1 && slope[k - 1] < 1e-305;
      const Wide sum = vanished ? 0 : k * drop + dot(reversed + last - k + 1, slope + 1, k - 1);
      slope[k] = static_cast<double>(sum);
      N[k] = (sum + 0.5 * cir.variance() * W[k - 1]) / k;
    }
    N[1] -= m * h;
    return N;
  }

  Scratch<double> work_;
  Scratch<Wide> result_;
};

}  // namespace dspfast::DSPFAST_ISA
