// The unit-time coefficients of tempered stable jumps, shared by CMY and Sato.
// For *.simd.cpp files only.
//
// For the measure C exp(-M z) z^(-1-Y) and jumps scale * z, with q = scale / (M + scale):
//
//     c_0 = -C Gamma(1 - Y) ((M + scale)^Y - M^Y) / Y
//     c_k = C (M + scale)^Y q^k Gamma(k - Y) / k!
#pragma once

#include "hazards/evaluator.hpp"
#include "numerics/elementary.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast::DSPFAST_ISA {

// The coefficients at scale `lower + gap` less those at scale `lower`. That difference is never
// formed: c_k is its value at the upper scale times share_k = 1 - (lower c_k) / (upper c_k), and
// 1 - share_k is geometric in k.
template <class Real>
struct ScaleRange {
  Real lower;
  Real gap;
  Real first_share = 1.0;
  Real share_step = 0.0;  // share_{k+1} = share_k + (1 - share_k) * share_step
};

template <class Real>
class TemperedStable {
 public:
  void load(const Real& C, const Real& M, const Real& Y) {
    amplitude_ = C * tgamma(1.0 - Y);
    M_ = M;
    Y_ = Y;
  }

  [[nodiscard]] const Real& M() const { return M_; }
  [[nodiscard]] const Real& Y() const { return Y_; }

  // The mean jump per unit time under the measure tilted by exp(-tilt z).
  [[nodiscard]] Real tilted_mean(const Real& tilt) const {
    const Real base = M_ + tilt;
    return amplitude_ * exp(Y_ * log(base)) / base;
  }

  // Those of the jumps z themselves, per unit time.
  [[nodiscard]] Moments moments() const {
    const Real mean = tilted_mean(0.0);
    return {mean, mean * (1.0 - Y_) / M_};
  }

  void coefficients(const ScaleRange<Real>& range, const Query& query, Real* c) const {
    const Real upper = range.lower + range.gap;
    const Real base = M_ + upper;
    const Real top = amplitude_ * exp(Y_ * log(base));

    // The difference of powers is the larger one times 1 - exp(-|Y| log_ratio): smooth at Y = 0.
    const Real log_ratio = log1p_parts(range.gap / (M_ + range.lower)).value;
    const Decay<Real> drop = decay(abs(Y_) * log_ratio);
    c[0] = -select(Y_ < 0.0, top / drop.left, top) * log_ratio * drop.phi1;

    const Real q = upper / base * query.tilt;
    Terms terms{top * q, range.first_share, q, Y_, range.share_step};
    for (int k = 1; k <= query.order; ++k) c[k] = terms.next();
    if (query.kind == QueryKind::with_tail) c[query.order + 1] = tail(terms, c, query.order);
  }

 private:
  // c_1, c_2, ... in turn.
  struct Terms {
    Real upper, share, q, Y, share_step;
    Scalar<Real> k = 1;

    DSPFAST_INLINE Real next() {
      const Real c = upper * share;
      upper *= step();
      share += (1.0 - share) * share_step;
      k += 1;
      return c;
    }

    [[nodiscard]] DSPFAST_INLINE Real step() const { return q * ((k - Y) * (1 / (k + 1))); }
  };

  // All coefficients sum to zero, which gives the tail unless it is so small that this cancels.
  // Then q^order is small too, or Y is near 1, and the series itself is summed.
  static Real tail(Terms terms, const Real* c, int order) {
    constexpr double kSmallestDifference = kIsWide<Real> ? 1e-9 : 1e-3;
    constexpr double kVanished = 1e-305;  // a subnormal term can round to itself for ever
    constexpr int kTermsPerCheck = 8;
    const int most_checks = kIsWide<Real> ? 30'000'000 : 32 + 4 * order;

    Real difference = -c[0];
    for (int k = 1; k <= order; ++k) difference -= c[k];
    const auto cancels = difference < -kSmallestDifference * c[0];

    Real sum = 0.0;
    auto unfinished = cancels;
    for (int check = 1; check <= most_checks && any(unfinished); ++check) {
      if (check % 4096 == 0) checkpoint();
      for (int i = 0; i < kTermsPerCheck; ++i) sum += terms.next();
      const Real slowest = max(terms.q, terms.step());
      unfinished = cancels && terms.upper > max(1e-14 * sum * (1.0 - slowest), kVanished);
    }
    return select(unfinished, Real(kNaN), select(cancels, sum, difference));
  }

  Real amplitude_, M_, Y_;
};

}  // namespace dspfast::DSPFAST_ISA
