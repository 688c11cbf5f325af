// A constant hazard rate.
#include "hazards/drift.hpp"
#include "models/model.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

template <class Real>
class Poisson {
 public:
  void load(const Setting<Real>& setting, const Real& rate) {
    rate_ = setting.weight * rate;
    t_ = setting.t;
  }

  void coefficients(const Real& T, const Query& query, Real* c) const {
    for (int k = 0; k < query.size(); ++k) c[k] = 0.0;
    add_drift<Real>(rate_ * (T - t_), query, c);
  }

  void rates(const Real& /*T*/, int order, Real* r) const {
    r[0] = rate_;
    for (int k = 1; k <= order; ++k) r[k] = 0.0;
  }

  [[nodiscard]] Real ratio(const Real& /*T*/) const { return 0.0; }

  [[nodiscard]] Moments moments(const Real& T) const { return {rate_ * (T - t_), 0}; }

 private:
  Real rate_, t_;
};

void sample_poisson(Sampler& sampler, double weight, double rate) { sampler.drift(weight * rate); }

}  // namespace

ClosedForm describe_poisson() { return describe<Poisson, sample_poisson>("Poisson"); }

}  // namespace dspfast::DSPFAST_ISA
