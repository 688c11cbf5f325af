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

template <class Real>
using GammaOu = Ou<Real, GammaDriver<Real>>;

}  // namespace

Evaluator* new_gamma_ou(const ClosedFormInputs& inputs) {
  return new KernelEvaluator<GammaOu>(inputs);
}

}  // namespace dspfast::DSPFAST_ISA
