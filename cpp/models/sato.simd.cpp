// Sato: the hazard at time T has the law of T^exponent times one unit of time of CMY jumps, and its
// increments are independent.
#include "hazards/tempered_stable.hpp"
#include "models/model.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

template <class Real>
class Sato {
 public:
  void load(const Setting<Real>& setting, const Real& C, const Real& M, const Real& Y,
            const Real& exponent) {
    jumps_.load(C, M, Y);
    exponent_ = exponent;
    weight_ = setting.weight;
    t_ = setting.t;
    first_scale_ = scale(t_);
  }

  void coefficients(const Real& T, const Query& query, Real* c) const {
    jumps_.coefficients(range(T), query, c);
  }

  // -dK/dT = (1 - z) scale'(T) C Gamma(1 - Y) (M + scale (1 - z))^(Y - 1): a binomial series.
  void rates(const Real& T, int order, Real* r) const {
    const Real upper = scale(T);
    const Real power = select(exponent_ == 1.0, Real(1.0), exp((exponent_ - 1.0) * log(T)));
    const Real q = upper / (jumps_.M() + upper);
    r[0] = weight_ * exponent_ * power * jumps_.tilted_mean(upper);
    for (int k = 1; k <= order; ++k) {
      const double index = k;
      r[k] = r[k - 1] * q * ((index - jumps_.Y()) / index);
    }
  }

  [[nodiscard]] Real ratio(const Real& T) const {
    const Real upper = scale(T);
    return jumps_.tilted_mean(upper) > 0 ? upper / (jumps_.M() + upper) : 0;
  }

  [[nodiscard]] Moments moments(const Real& T) const {
    const Moments unit = jumps_.moments();
    const ScaleRange<Real> scales = range(T);
    return {scales.gap * unit.mean, scales.gap * (2 * scales.lower + scales.gap) * unit.variance};
  }

 private:
  [[nodiscard]] Real scale(const Real& time) const { return weight_ * exp(exponent_ * log(time)); }

  // Every difference goes through log1p and expm1, so that T may be arbitrarily close to t.
  [[nodiscard]] ScaleRange<Real> range(const Real& T) const {
    const Real upper = scale(T);
    const auto from_zero = first_scale_ == 0.0;
    if (all(from_zero)) return {0.0, upper};

    const Real& M = jumps_.M();
    const Real& Y = jumps_.Y();
    const Real log_scales = exponent_ * log1p_parts((T - t_) / t_).value;
    const Real gap = upper * decay(log_scales).lost;
    const Real q_growth = gap * M / (first_scale_ * (M + upper));  // q(T) / q(t) - 1
    const Real first_share = decay(Y * log_scales + (1.0 - Y) * log1p_parts(q_growth).value).lost;
    return {first_scale_, select(from_zero, upper, gap), select(from_zero, Real(1.0), first_share),
            select(from_zero, Real(0.0), q_growth / (1.0 + q_growth))};
  }

  TemperedStable<Real> jumps_;
  Real exponent_, weight_, t_, first_scale_;
};

void sample_sato(Sampler& sampler, double weight, double C, double M, double Y, double exponent) {
  const auto jumps = simulation::TemperedJumps::of(C, M, Y, weight);
  walk_sato(sampler.next_part(), sampler.schedule(), jumps, exponent);
}

}  // namespace

ClosedForm describe_sato() { return describe<Sato, sample_sato>("Sato"); }

}  // namespace dspfast::DSPFAST_ISA
