// The integrated CIR intensity. For *.simd.cpp files only.
//
// In terms of the series V and W of cir_series.hpp,
//
//     K(z) = -(1 - z) (speed mean int_0^h V dh + intensity V),
//     c_k  = speed mean W_{k-1} / k + intensity (V_{k-1} - V_k).
#pragma once

#include "models/cir_series.hpp"
#include "models/mean_reversion.hpp"
#include "models/model.hpp"

namespace dspfast::DSPFAST_ISA {

template <class Real>
class Cir {
 public:
  void load(const Setting<Real>& setting, const Real& speed, const Real& mean, const Real& vol,
            const Real& intensity) {
    series_.load(speed, setting.weight * vol * vol);
    const Real level = setting.weight * mean;
    inflow_ = speed * level;
    intensity_ = setting.weight * intensity;
    t_ = setting.t;
    // The root method leaves an absolute error of about (mean + intensity) / g roundings.
    root_suffices_ = all(level + intensity_ < 16.0 * series_.g());
  }

  void coefficients(const Real& T, const Query& query, Real* c) {
    fill(series_.horizon(T - t_), query, c);
  }

  // The derivative of V in h is 1 / D^2, whose logarithm has the derivative variance W in z.
  void rates(const Real& T, int order, Real* r) {
    const CirHorizon<Real> at = series_.horizon(T - t_);
    const auto [V, W] = series_.relative(at, order, 1.0);
    r[0] = intensity_ * at.left * at.boost * at.boost;
    // In doubles exp(-g h) can underflow although the higher orders that it starts do not.
    if constexpr (!kIsWide<Real>) r[0] = select(at.gh > 600.0, kNaN, r[0]);
    for (int k = 1; k <= order; ++k) {
      if (k % 1024 == 0) checkpoint();
      Real sum = 0.0;
      for (int j = 0; j < k; ++j) sum += W[j] * r[k - 1 - j];
      r[k] = sum * series_.variance() * (1.0 / k);
    }
    for (int k = 0; k <= order; ++k) r[k] += inflow_ * V[k];
  }

  [[nodiscard]] Real ratio(const Real& T) const {
    return inflow_ + intensity_ > 0 ? series_.ratio(T - t_) : 0;
  }

  [[nodiscard]] Moments moments(const Real& T) const {
    const Real h = T - t_;
    const Decay<Real> fade = decay(series_.speed() * h);
    const auto squares = squared_response(series_.speed(), h);
    return {h * (intensity_ * fade.phi1 + inflow_ * h * fade.phi2),
            series_.variance() * (intensity_ * squares.fading + inflow_ * squares.growing)};
  }

 protected:
  using Result = typename CirSeries<Real>::Result;

  [[nodiscard]] DSPFAST_INLINE Real first_coefficient(const CirHorizon<Real>& at) const {
    return -(inflow_ * at.integral + intensity_ * at.P * at.boost);
  }

  void fill(const CirHorizon<Real>& at, const Query& query, Real* c) {
    c[0] = first_coefficient(at);
    if (query.order == 0) {
      if (query.kind == QueryKind::with_tail) c[1] = -c[0];
    } else if (query.kind == QueryKind::with_tail) {
      with_tail(at, query.order, c);
    } else if (query.kind == QueryKind::absolute && root_suffices_) {
      assemble(series_.absolute(at, query.order), query.order, 1.0, c);
    } else {
      assemble(series_.relative(at, query.order, query.tilt), query.order, query.tilt, c);
    }
  }

  void assemble(const Result& series, int order, double tilt, Real* c) const {
    for (int k = 1; k <= order; ++k) {
      c[k] = non_negative(inflow_ * series.W[k - 1] * (tilt / k) +
                          intensity_ * (tilt * series.V[k - 1] - series.V[k]));
    }
  }

  // The tail of the intensity's part telescopes to V_order. That of the mean's part is what the
  // first coefficients leave of the total when the series falls slowly, and its sum otherwise.
  //
  // W_k is a sum of powers of the poles. Once the second pole has died out, the rest of the series
  // is geometric, and needs no more coefficients.
  void with_tail(const CirHorizon<Real>& at, int order, Real* c) {
    constexpr double kNegligible = 1e-12;
    if (order != tail_order_) fast_ratio_ = std::pow(0.05, 1.0 / (tail_order_ = order));
    const auto [ratio, gap] = series_.pole_bounds(at.h);
    const auto falls_fast = ratio < fast_ratio_;
    const double slowest = largest(select(falls_fast, ratio, Real(0.0)));
    const double widest = largest(select(falls_fast && ratio > 0.0, gap, Real(0.0)));
    int last = order;
    double left_out = slowest;  // of the sum, beyond `last`
    for (double doubt = 16 * integer_power(widest, order) / (1 - slowest);
         left_out * std::fmin(doubt, 1) > kNegligible; ++last) {
      left_out *= slowest;
      doubt *= widest;
    }
    const Result series = series_.relative(at, order, 1.0, last - order);
    assemble(series, order, 1.0, c);

    int end = last;
    for (; left_out > kNegligible * (1 - slowest); ++end) left_out *= slowest;
    const Real* W = series.W;
    const Real step = select(W[last - 1] > 0.0, min(W[last] / W[last - 1], ratio), Real(0.0));
    Real rest = 0.0;
    for (int k = end; k >= last; --k) rest = rest * step + 1.0 / (k + 1);
    rest *= W[last];
    Real head = 0.0;
    for (int k = last - 1; k >= order; --k) rest += W[k] * (1.0 / (k + 1));
    for (int k = order - 1; k >= 0; --k) head += W[k] * (1.0 / (k + 1));
    c[order + 1] =
        inflow_ * select(falls_fast, rest, at.integral - head) + intensity_ * series.V[order];
  }

  CirSeries<Real> series_;
  Real inflow_, intensity_, t_;
  bool root_suffices_ = false;
  int tail_order_ = 0;
  double fast_ratio_ = 0;  // at which the series falls twenty-fold within that order
};

}  // namespace dspfast::DSPFAST_ISA
