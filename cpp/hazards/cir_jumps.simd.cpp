// The part of JumpCIR's hazard that its jumps cause. With V from cir_series.hpp and m the mean
// jump,
//
//     K(z) = -(1 - z) jump_rate int_0^h m V / (1 + m (1 - z) V) dh.
//
// Its closed form divides by a function of z that can vanish inside the unit disc, so for a block
// this kernel gives c_0 alone, and the integrand as the rates. jump_cir.cpp integrates those. For
// one name it tries cir_jumps_series.hpp at high orders, and leaves NaN in c_1 otherwise.
#include "hazards/cir_jumps_series.hpp"
#include "hazards/cir_series.hpp"
#include "hazards/kernel_evaluator.hpp"
#include "hazards/mean_reversion.hpp"
#include "numerics/dot.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

using DSPFAST_ISA::dot;

DSPFAST_INLINE Pack dot(const Pack* a, const Pack* b, int size) {
  Pack sum = 0.0;
  for (int i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

template <class Real>
class CirJumps {
 public:
  static constexpr int kParameters = 6;

  void load(const Parameters<Real>& names) {
    const Real& vol = names.parameter[2];
    series_.load(names.parameter[0], names.weight * vol * vol);
    jump_rate_ = names.parameter[4];
    jump_mean_ = names.weight * names.parameter[5];
    t_ = names.t;
    const Real share = jump_mean_ / (jump_mean_ + 0.5 * (series_.g() + series_.speed()));
    long_run_rate_ = select(jump_mean_ == 0.0, Real(0.0), jump_rate_ * share);
  }

  // c_0 = -long_run_rate (h - e log1p(u) / u), with e = (1 - exp(-g h)) / g and u >= -1/2 as below.
  void coefficients(const Real& T, const Query& query, Real* c) {
    const Real h = T - t_;
    const Decay<Real> fade = decay(series_.g() * h);
    const Real e = h * fade.phi1;
    const Real u = (jump_mean_ - series_.half_excess()) * e;
    const Real remainder =
        select(u < 0.0, 0.5 - u * log1p_third_remainder(u), log1p_parts(abs(u)).below);
    c[0] = -long_run_rate_ * (series_.g() * h * h * fade.phi2 + e * u * remainder);
    if constexpr (!kIsPack<Real>) {
      if (query.order == 0) return;
      const bool high = query.order > kHighestByQuadrature;
      if (!high || !high_orders_.fill(series_, jump_rate_, jump_mean_, h, query, c)) c[1] = kNaN;
    }
  }

  // A division by 1 + m (1 - z) V, whose coefficients past the first are negative: nothing cancels.
  void rates(const Real& T, int order, Real* r) {
    const Real* V = series_.relative(series_.horizon(T - t_), order, 1.0).V;
    const Real scale = jump_mean_ / (1.0 + jump_mean_ * V[0]);
    Summand* reversed = work_.reserve(2 * (order + 1));  // V_{j-1} - V_j, at order - j
    Summand* done = reversed + order + 1;
    for (int k = 0; k <= order; ++k) {
      if (k % 1024 == 1023) checkpoint();
      if (k > 0) reversed[order - k] = static_cast<Summand>(V[k - 1] - V[k]);
      const bool vanished = k > 0 && all(r[k - 1] < 1e-305);
      r[k] =
          vanished ? Real(0.0) : scale * (jump_rate_ * V[k] + dot(reversed + order - k, done, k));
      done[k] = static_cast<Summand>(r[k]);
    }
  }

  [[nodiscard]] Real ratio(const Real& /*T*/) const { return long_run_rate_ > 0 ? 1 : 0; }

  [[nodiscard]] Moments moments(const Real& T) const {
    const Real h = T - t_;
    const Real inflow = jump_rate_ * jump_mean_;
    const SquaredResponse squares = squared_response(series_.speed(), h);
    return {inflow * h * h * decay(series_.speed() * h).phi2,
            inflow * (series_.variance() * squares.growing + 2 * jump_mean_ * squares.plain)};
  }

 private:
  static constexpr int kHighestByQuadrature = 256;

  // For one name the long sums of positive terms run in SIMD doubles, along the orders.
  using Summand = std::conditional_t<kIsPack<Real>, Pack, double>;

  CirSeries<Real> series_;
  CirJumpsSeries high_orders_;
  Scratch<Summand> work_;
  Real jump_rate_, jump_mean_, long_run_rate_, t_;
};

}  // namespace

Evaluator* new_cir_jumps(const ClosedFormInputs& inputs) {
  return new KernelEvaluator<CirJumps>(inputs);
}

}  // namespace dspfast::DSPFAST_ISA
