// An intensity that decays at `speed`, which may be 0, and jumps `jump_rate` times a year by
// exponential amounts of mean `jump_mean`. For *.simd.cpp files only.
#pragma once

#include "models/ou.hpp"

namespace dspfast::DSPFAST_ISA {

template <class Real>
struct ExponentialDriver {
  static constexpr double kShape = 1;

  Real inflow, mu;
  Real amplitude;              // jump_rate / (speed + mu)
  Real speed_share, mu_share;  // of speed + mu

  void load(const Real& speed, const Real& jump_rate, const Real& jump_mean, const Real& weight) {
    mu = weight * jump_mean;
    inflow = jump_rate * mu;
    const Real inverse = select(mu == 0.0, Real(0.0), 1.0 / (speed + mu));
    amplitude = jump_rate * inverse;
    speed_share = speed * inverse;
    mu_share = mu * inverse;
  }

  // G_0 = (h - log1p(mu e) / mu) / (speed + mu) cancels for small h. Adding and subtracting e
  // splits it into two positive remainders.
  [[nodiscard]] DSPFAST_INLINE OuStart<Real> start(const OuHorizon<Real>& at) const {
    const Log1p<Real> log = log1p_parts(mu * at.e);
    const Real square = at.e * at.e;
    return {speed_share * at.integral_e + mu_share * square * log.below, square * log.above,
            at.e * at.keep};
  }
};

// Absolute accuracy needs none of the remainders, and for this driver one recurrence in place of
// two. With share = mu / (speed + mu):
//
//     c_0 = amplitude (log1p(mu e) - mu h),    c_k = share c_{k-1} - amplitude Q^k / k,
//
// where the recurrence starts from amplitude (log1p(mu e) + speed h) rather than from c_0.
template <class Real>
class ExponentialOu : public Ou<Real, ExponentialDriver<Real>> {
  using General = Ou<Real, ExponentialDriver<Real>>;

 public:
  void load(const Setting<Real>& setting, const Real& speed, const Real& jump_rate,
            const Real& jump_mean, const Real& intensity) {
    General::load(setting, speed, jump_rate, jump_mean, intensity);
    // c_0 cancels for h below 1 / (speed + mu), which leaves an error of this many roundings.
    shortcut_suffices_ = all(driver_.amplitude * driver_.mu_share < 16.0);
  }

  void coefficients(const Real& T, const Query& query, Real* c) {
    if (query.kind != QueryKind::absolute || !shortcut_suffices_) {
      return General::coefficients(T, query, c);
    }
    const Real h = T - t_;
    const Real e = h * decay(speed_ * h).phi1;
    const Real u = driver_.mu * e;
    const Real log = log1p_parts(u).value;
    const Real Q = u / (1.0 + u);
    c[0] = driver_.amplitude * (log - driver_.mu * h);
    Real c_k = driver_.amplitude * (log + speed_ * h);
    Real power = driver_.amplitude;
    for (int k = 1, order = query.order; k <= order; ++k) {
      power *= Q;
      c_k = c_k * driver_.mu_share - power * (1.0 / k);
      c[k] = max(c_k, 0.0);
    }
    add_drift<Real>(intensity_ * e, query, c);
  }

 private:
  using General::driver_, General::speed_, General::intensity_, General::t_;

  bool shortcut_suffices_ = false;
};

}  // namespace dspfast::DSPFAST_ISA
