// IG-OU: the stationary law of the intensity is inverse Gaussian, with mean a / b.
#include "models/ou.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

template <class Real>
struct InverseGaussianDriver {
  static constexpr double kShape = 0.5;

  Real inflow, mu;
  Real root;         // sqrt(speed / (speed + mu))
  Real rest;         // 1 - root
  Real inverse_sum;  // 1 / (1 + root)

  void load(const Real& speed, const Real& a, const Real& b, const Real& weight) {
    inflow = speed * (weight * a / b);
    mu = 2.0 * weight / (b * b);
    const Real inverse = select(mu == 0.0, Real(0.0), 1.0 / (speed + mu));
    root = sqrt(speed * inverse);
    inverse_sum = 1.0 / (1.0 + root);
    rest = mu * inverse * inverse_sum;
  }

  // With u = sqrt(1 + mu e), y = e / (1 + u) and d = mu y root / (1 + root) < 1,
  //
  //     G_0 = (root (speed h + 2 log1p(d)) - 2 speed y) / speed^2.
  //
  // That cancels to second order in both h and speed. Taking two Taylor terms out of the logarithm
  // leaves the sum of positive terms below.
  [[nodiscard]] DSPFAST_INLINE OuStart<Real> start(const OuHorizon<Real>& at) const {
    const Real u = sqrt(1.0 + mu * at.e);
    const Real y = at.e / (1.0 + u);
    const Real rise = mu * y * inverse_sum;
    const Real twice_square = 2.0 * y * y;
    const Real curvature = rest * rise * log1p_third_remainder(rise * root);
    const Real inverse_u = u * at.keep;
    return {root * at.integral_e + twice_square * rest * (1.0 + curvature),
            twice_square * inverse_u, at.e * inverse_u};
  }
};

template <class Real>
using InverseGaussianOu = Ou<Real, InverseGaussianDriver<Real>>;

// The driver is an inverse Gaussian process plus a compound Poisson one, and the intensity is
// linear in it.
void sample_inverse_gaussian_ou(Sampler& sampler, double weight, double speed, double a, double b,
                                double intensity) {
  for (const double Y : {0.5, -0.5}) {
    walk_ou(sampler.next_part(), sampler.schedule(), speed, Y > 0 ? weight * intensity : 0,
            {speed * a * b / 4, 2 * weight / (b * b), Y});
  }
}

}  // namespace

ClosedForm describe_inverse_gaussian_ou() {
  return describe<InverseGaussianOu, sample_inverse_gaussian_ou>("InverseGaussianOU");
}

}  // namespace dspfast::DSPFAST_ISA
