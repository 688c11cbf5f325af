// CMY: tempered stable jumps and a drift. The coefficients are proportional to the time elapsed, so
// they are computed once a name and only multiplied for each horizon.
#include "hazards/drift.hpp"
#include "hazards/tempered_stable.hpp"
#include "models/model.hpp"
#include "numerics/scratch.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

template <class Real>
class Cmy {
 public:
  void load(const Setting<Real>& setting, const Real& C, const Real& M, const Real& Y,
            const Real& scale, const Real& drift) {
    jumps_.load(C, M, Y);
    scale_ = setting.weight * scale;
    drift_ = setting.weight * drift;
    start_ = max(setting.t, setting.from);
    t_ = setting.t;
    from_ = setting.from;
    until_ = setting.until;
    held_.order = -1;
  }

  void coefficients(const Real& T, const Query& query, Real* c) {
    const Real* unit = per_unit_time(query);
    const Real h = elapsed(T);
    for (int k = 0, size = query.size(); k < size; ++k) c[k] = h * unit[k];
  }

  void rates(const Real& T, int order, Real* r) {
    const Real* unit = per_unit_time({QueryKind::with_tail, order});
    // As rate_time has it: from the left, but at T = t from the right.
    const auto active =
        (T > from_ && T < until_) || (T == until_ && T > t_) || (T == from_ && T == t_);
    Real tail = 0.0;
    for (int k = order; k >= 0; --k) {
      tail += unit[k + 1];
      r[k] = select(active, tail, Real(0.0));
    }
  }

  [[nodiscard]] Real ratio(const Real& T) const {
    return elapsed(T) * jumps_.tilted_mean(scale_) > 0 ? scale_ / (jumps_.M() + scale_) : 0;
  }

  [[nodiscard]] Moments moments(const Real& T) const {
    const Moments unit = jumps_.moments();
    const Real h = elapsed(T);
    return {h * (drift_ + scale_ * unit.mean), h * scale_ * scale_ * unit.variance};
  }

 private:
  [[nodiscard]] DSPFAST_INLINE Real elapsed(const Real& T) const {
    return max(min(T, until_) - start_, 0.0);
  }

  const Real* per_unit_time(const Query& query) {
    if (!(query == held_)) {
      Real* unit = unit_.reserve(query.size());
      jumps_.coefficients({0.0, scale_}, query, unit);
      add_drift(drift_, query, unit);
      held_ = query;
    }
    return unit_.data();
  }

  TemperedStable<Real> jumps_;
  Real scale_, drift_, t_, start_;
  double from_ = 0, until_ = 0;
  Scratch<Real> unit_;
  Query held_;  // what unit_ holds
};

void sample_cmy(Sampler& sampler, double weight, double C, double M, double Y, double scale,
                double drift) {
  sampler.tempered(simulation::TemperedJumps::of(C, M, Y, weight * scale));
  sampler.drift(weight * drift);
}

}  // namespace

ClosedForm describe_cmy() { return describe<Cmy, sample_cmy>("CMY"); }

}  // namespace dspfast::DSPFAST_ISA
