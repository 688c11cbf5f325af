// Gamma-OU: the intensity jumps at rate speed * a, by exponential amounts of mean 1 / b.
#include "hazards/ou.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

template <class Real>
struct GammaDriver {
  static constexpr double kShape = 1;

  Real level, mu;
  Real speed_share, mu_share;  // of speed + mu

  void load(const Real& speed, const Real& a, const Real& b, const Real& weight) {
    mu = weight / b;
    level = a * mu;
    const Real inverse = select(mu == 0.0, Real(0.0), 1.0 / (speed + mu));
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
// two. With share = mu / (speed + mu) and amplitude = a (1 - share):
//
//     c_0 = amplitude (log1p(mu e) - mu h),    c_k = share c_{k-1} - amplitude Q^k / k,
//
// where the recurrence starts from amplitude (log1p(mu e) + speed h) rather than from c_0.
template <class Real>
class GammaOu : public Ou<Real, GammaDriver<Real>> {
  using General = Ou<Real, GammaDriver<Real>>;

 public:
  void load(const Parameters<Real>& names) {
    General::load(names);
    amplitude_ = names.parameter[1] * driver_.speed_share;
    // c_0 cancels for h below 1 / (speed + mu), which leaves an error of this many roundings.
    shortcut_suffices_ = all(amplitude_ * driver_.mu_share < 16.0);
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
    c[0] = amplitude_ * (log - driver_.mu * h);
    Real c_k = amplitude_ * (log + speed_ * h);
    Real power = amplitude_;
    for (int k = 1, order = query.order; k <= order; ++k) {
      power *= Q;
      c_k = c_k * driver_.mu_share - power * (Scalar<Real>(1) / k);
      c[k] = max(c_k, 0.0);
    }
    add_drift<Real>(intensity_ * e, query, c);
  }

 private:
  using General::driver_, General::speed_, General::intensity_, General::t_;

  Real amplitude_;
  bool shortcut_suffices_ = false;
};

}  // namespace

Evaluator* new_gamma_ou(const ClosedFormInputs& inputs) {
  return new KernelEvaluator<GammaOu>(inputs);
}

}  // namespace dspfast::DSPFAST_ISA
