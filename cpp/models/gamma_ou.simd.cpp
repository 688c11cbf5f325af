// Gamma-OU: the intensity jumps at rate speed * a, by exponential amounts of mean 1 / b.
#include "models/exponential_ou.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

template <class Real>
struct GammaOu : ExponentialOu<Real> {
  void load(const Setting<Real>& setting, const Real& speed, const Real& a, const Real& b,
            const Real& intensity) {
    ExponentialOu<Real>::load(setting, speed, speed * a, 1.0 / b, intensity);
  }
};

void sample_gamma_ou(Sampler& sampler, double weight, double speed, double a, double b,
                     double intensity) {
  // Exponential jumps are tempered stable ones of index -1.
  walk_ou(sampler.next_part(), sampler.schedule(), speed, weight * intensity,
          {speed * a, weight / b, -1});
}

}  // namespace

ClosedForm describe_gamma_ou() { return describe<GammaOu, sample_gamma_ou>("GammaOU"); }

}  // namespace dspfast::DSPFAST_ISA
