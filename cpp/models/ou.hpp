// The integrated OU intensity, for exponential jumps and the inverse Gaussian driver.
// For *.simd.cpp files only.
//
// Write e(r) = (1 - exp(-speed r)) / speed and q(r) = mu e / (1 + mu e). For both drivers the jumps
// give -K(z) / (1 - z) = inflow int_0^h e (1 + mu e (1 - z))^(-shape) dr, with shape 1 for the
// first and 1/2 for the second. So the tail beyond c_k is
//
//     inflow (shape)_k / k! G_k,    G_k = int_0^h e (1 - q)^shape q^k dr.
//
// Let H_k be the same integral with the further factor (1 - q) exp(-speed r). With Q = q(h),
// beta = 1 + speed / mu and edge = e(h)^2 (1 - Q)^(1 + shape), all terms being positive:
//
//     G_k = H_k + beta G_{k+1},    (k + 2) H_k = edge Q^k + (k + 1 + shape) H_{k+1}.
#pragma once

#include <cmath>

#include "hazards/drift.hpp"
#include "models/mean_reversion.hpp"
#include "models/model.hpp"
#include "numerics/elementary.hpp"
#include "numerics/scratch.hpp"

namespace dspfast::DSPFAST_ISA {

// What a driver needs to know of one horizon.
template <class Real>
struct OuHorizon {
  Real e;           // e(h)
  Real integral_e;  // int_0^h e(r) dr
  Real keep;        // 1 - Q
};

template <class Real>
struct OuStart {
  Real G, H;  // at k = 0
  Real rate;  // e(h) (1 - Q)^shape
};

// A Driver has kShape, load(speed, first, second, weight) for its two parameters, the members
// `inflow` (the mean rise of the intensity in a year) and `mu`, and start(OuHorizon).
template <class Real, class Driver>
class Ou {
 public:
  void load(const Setting<Real>& setting, const Real& speed, const Real& first, const Real& second,
            const Real& intensity) {
    speed_ = speed;
    driver_.load(speed, first, second, setting.weight);
    intensity_ = setting.weight * intensity;
    inverse_beta_ = select(driver_.mu == 0.0, Real(0.0), driver_.mu / (driver_.mu + speed_));
    t_ = setting.t;
  }

  void coefficients(const Real& T, const Query& query, Real* c) {
    const OuHorizon<Real> at = horizon(T);
    const OuStart<Real> start = driver_.start(at);
    c[0] = -driver_.inflow * start.G;
    if (query.kind == QueryKind::absolute) {
      forward(at, start, query.order, c);
    } else if (query.order > 0) {
      either_way(at, start, query, c);
    } else if (query.kind == QueryKind::with_tail) {
      c[1] = -c[0];
    }
    add_drift<Real>(intensity_ * at.e, query, c);
  }

  void rates(const Real& T, int order, Real* r) const {
    const OuHorizon<Real> at = horizon(T);
    const Real Q = last_q(at);
    r[0] = driver_.inflow * driver_.start(at).rate;
    for (int k = 1; k <= order; ++k) r[k] = r[k - 1] * (Q * rising(k));
    r[0] += intensity_ * decay(speed_ * (T - t_)).left;
  }

  [[nodiscard]] Real ratio(const Real& T) const {
    return driver_.inflow > 0 ? last_q(horizon(T)) : 0;
  }

  [[nodiscard]] Moments moments(const Real& T) const {
    const OuHorizon<Real> at = horizon(T);
    const auto squares = squared_response(speed_, T - t_);
    return {intensity_ * at.e + driver_.inflow * at.integral_e,
            2 * kShape * driver_.mu * driver_.inflow * squares.plain};
  }

 protected:
  Driver driver_;
  Real speed_, intensity_, t_;

 private:
  static constexpr double kShape = Driver::kShape;

  // The ratio of (shape)_k / k! to its predecessor.
  DSPFAST_INLINE static double rising(int k) { return kShape == 1 ? 1 : (k - 1 + kShape) / k; }

  [[nodiscard]] DSPFAST_INLINE OuHorizon<Real> horizon(const Real& T) const {
    const Real h = T - t_;
    const Decay<Real> fade = decay(speed_ * h);
    const Real e = h * fade.phi1;
    return {e, h * h * fade.phi2, 1.0 / (1.0 + driver_.mu * e)};
  }

  [[nodiscard]] DSPFAST_INLINE Real last_q(const OuHorizon<Real>& at) const {
    return driver_.mu * at.e * at.keep;
  }

  // Run upwards, the recurrences subtract, but their errors do not grow: absolute accuracy.
  DSPFAST_INLINE void forward(const OuHorizon<Real>& at, const OuStart<Real>& start, int order,
                              Real* c) const {
    // The factor inflow (shape)_k / k! is folded into G and H.
    const Real Q = last_q(at);
    Real G = driver_.inflow * start.G;
    Real H = driver_.inflow * start.H;
    Real edge = driver_.inflow * start.rate * at.e * at.keep;
    for (int k = 1; k <= order; ++k) {
      const Real next = (G - H) * (inverse_beta_ * rising(k));
      c[k] = max(G - next, 0.0);
      G = next;
      const double step = rising(k) / (k + kShape);
      H = H * ((k + 1) * step) - edge * step;
      edge *= Q * rising(k);
    }
  }

  // Relative accuracy. Upwards, the relative errors of H and G grow by 1 / Q and 1 / (beta Q) a
  // step; downwards they shrink by the same. So each goes upwards only if it loses less than a
  // factor 30 by that, and otherwise downwards from far enough out for any start to do.
  void either_way(const OuHorizon<Real>& at, const OuStart<Real>& start, const Query& query,
                  Real* c) {
    const int order = query.order;
    const Real Q = last_q(at);
    const Real gap = speed_ * at.e * at.keep;
    const Real beta_Q = Q + gap;
    const Real edge = start.rate * at.e * at.keep;

    const double limit = std::pow(1.0 / 30, 1.0 / order);
    const auto H_down = Q < limit;
    const auto G_down = beta_Q < limit;
    const double slowest = largest(select(G_down, beta_Q, select(H_down, Q, Real(0.0))));
    const int far = order + terms_to_reach(1e-15, slowest);

    // These hold H_k and G_k over edge Q^k.
    Real* H = work_.reserve(2 * (order + 1));
    Real* G = H + order + 1;
    Real H_k = 0.0;
    Real G_k = 0.0;
    const auto step_down = [&](int k) DSPFAST_INLINE_LAMBDA {
      const double inverse = 1.0 / (k + 2);
      H_k = inverse + (kShape == 1 ? Q : Q * ((k + 1 + kShape) * inverse)) * H_k;
      G_k = H_k + beta_Q * G_k;
    };
    for (int k = far; k > order; --k) step_down(k);
    for (int k = order; k >= 1; --k) {
      step_down(k);
      H[k] = H_k;
      G[k] = G_k;
    }

    const Real inverse_Q = 1.0 / Q;
    const Real inverse_beta_Q = 1.0 / beta_Q;
    H_k = start.H;
    G_k = start.G;
    Real factor = driver_.inflow;  // inflow (shape)_k / k! (Q tilt)^k
    for (int k = 1; k <= order; ++k) {
      G_k = select(G_down, edge * G[k], (G_k - H_k) * inverse_beta_Q);
      c[k] = factor * query.tilt * (H_k + (gap + Q * (1 - rising(k))) * G_k);
      H_k =
          select(H_down, edge * H[k], ((k + 1.0) * H_k - edge) * (inverse_Q * (1 / (k + kShape))));
      factor *= Q * (query.tilt * rising(k));
    }
    if (query.kind == QueryKind::with_tail) c[order + 1] = factor * G_k;
  }

  Real inverse_beta_;
  Scratch<Real> work_;
};

}  // namespace dspfast::DSPFAST_ISA
