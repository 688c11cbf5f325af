#include "structural/wiener_hopf.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numerics/dot.hpp"

namespace dspfast::structural {
namespace {

using std::numbers::pi;

// Moves a logarithm to the branch whose imaginary part is nearest to `phase`.
Complex on_branch(Complex logarithm, double phase) {
  const double gap = phase - logarithm.imag();
  if (std::abs(gap) < pi) return logarithm;
  return logarithm + Complex(0, 2 * pi * std::rint(gap / (2 * pi)));
}

double pair_dot(const std::vector<Complex>& a, const std::vector<Complex>& b) {
  return DSPFAST_KERNEL(dot)(reinterpret_cast<const double*>(a.data()),
                             reinterpret_cast<const double*>(b.data()), 2 * a.size());
}

}  // namespace

// The scale puts the branch cuts, and w = 1, at |Im y| = pi / 2, so the rule errs by
// exp(-pi^2 / step). The integrand falls like log(v) / v^2.
CauchyRule::CauchyRule(const Process& process, double accuracy)
    : scale_(std::min({process.down.decay, process.up.decay, 1.0})), step_(pi * pi / accuracy) {
  if (process.jumps == Jumps::exponential || process.up.activity == 0) return;
  const int half = static_cast<int>((accuracy + 5 - std::log(scale_)) / step_) + 1;
  nodes_.reserve(2 * half);
  for (int n = -half; n < half; ++n) {
    const double y = (n + 0.5) * step_;
    const Complex v(0, scale_ * std::sinh(y));
    nodes_.push_back({v, process.exponent(v), step_ / (2 * pi * std::tanh(y))});
  }
}

CauchyRule::Weights CauchyRule::at(Complex w) const {
  Weights weights{w, std::vector<Complex>(nodes_.size()), std::vector<Complex>(nodes_.size())};
  if (nodes_.empty()) return weights;
  const Complex turned(w.imag(), -w.real());  // w / i
  for (std::size_t n = 0; n < nodes_.size(); ++n) {
    const Complex weight = nodes_[n].weight * turned * inverse(nodes_[n].v - w);
    weights.for_real[n] = std::conj(weight);
    weights.for_imaginary[n] = {weight.imag(), weight.real()};
  }
  // Next to the cut of the down jumps the pole costs no more than the cut does, and log R may be
  // infinite.
  // libc++ takes asinh z as log(z + sqrt(z^2 + 1)), which cancels in the left half-plane.
  const double side = std::copysign(1.0, turned.real());
  const Complex y = side * std::asinh(side * turned / scale_);
  if (y.imag() < 1.55) {
    const Complex wave = exponential(Complex(0, 2 * pi / step_) * y);
    weights.missed = wave * inverse(1.0 + wave);
    const auto size = static_cast<double>(nodes_.size());
    weights.nearest =
        static_cast<std::size_t>(std::clamp(y.real() / step_ + size / 2, 0.0, size - 1));
  }
  return weights;
}

Factors::Factors(const Process& process, const CauchyRule& rule, Complex q)
    : process_(process), q_(q), roots_(roots_of(process, q)), log_remainder_(rule.nodes().size()) {
  for (std::size_t n = 0; n < log_remainder_.size(); ++n) {
    log_remainder_[n] = remainder(rule.nodes()[n].v, rule.nodes()[n].psi);
  }
  take_logarithms(log_remainder_);
  // log R is continuous, and 0 at v = 0, so its branch is followed outward from there.
  const std::size_t half = log_remainder_.size() / 2;
  for (std::size_t n = 1; n < half; ++n) {
    const std::size_t above = half + n;
    const std::size_t below = half - 1 - n;
    log_remainder_[above] = on_branch(log_remainder_[above], log_remainder_[above - 1].imag());
    log_remainder_[below] = on_branch(log_remainder_[below], log_remainder_[below + 1].imag());
  }
}

inline Complex Factors::remainder(Complex w, Complex psi) const {
  return (q_ - psi) * inverse(q_ * roots_.down.polynomial(w) * roots_.up.polynomial(w));
}

Complex Factors::cauchy_sum(const CauchyRule::Weights& at) const {
  return {pair_dot(log_remainder_, at.for_real), pair_dot(log_remainder_, at.for_imaginary)};
}

Complex Factors::rational_part(Complex w) const {
  const Side& up = process_.up;
  const bool has_pole = process_.jumps == Jumps::exponential && up.activity > 0;
  return roots_.up.polynomial(w) * (has_pole ? up.decay * inverse(up.decay - w) : 1.0);
}

Complex Factors::integral_part(const CauchyRule::Weights& at, Complex logarithm) const {
  if (at.missed == 0.0) return cauchy_sum(at);
  return cauchy_sum(at) + at.missed * on_branch(logarithm, log_remainder_[at.nearest].imag());
}

Complex Factors::inverse_up(const CauchyRule& rule, const Root& pole) const {
  if (log_remainder_.empty()) return rational_part(pole.w);
  // Here R is 0 / 0, and l'Hopital's rule gives it.
  const Complex limit = pole.w / (q_ * pole.slope * roots_.up.polynomial(pole.w));
  return rational_part(pole.w) * exponential(integral_part(rule.at(pole.w), logarithm(limit)));
}

std::vector<Complex> Factors::inverse_ups(std::span<const Factors> factors,
                                          const CauchyRule::Weights& at, Complex psi) {
  const std::size_t size = factors.size();
  std::vector<Complex> values(size, 1.0);
  if (!at.for_real.empty()) {
    for (std::size_t k = 0; k < size; ++k) values[k] = factors[k].remainder(at.w, psi);
    take_logarithms(values);
    for (std::size_t k = 0; k < size; ++k) values[k] = factors[k].integral_part(at, values[k]);
    take_exponentials(values);
  }
  for (std::size_t k = 0; k < size; ++k) values[k] *= factors[k].rational_part(at.w);
  return values;
}

Complex Factors::down_at_one(const CauchyRule::Weights& at) const {
  const Complex poles = inverse(roots_.down.polynomial(1));
  const Side& down = process_.down;
  if (process_.jumps == Jumps::exponential) {
    return down.activity > 0 ? poles * (1 + 1 / down.decay) : poles;
  }
  if (process_.up.activity == 0) return poles * inverse(remainder(1, process_.exponent(1)));
  // Right of the path, the integral is minus the part of log R that belongs to down(w).
  return poles * exponential(cauchy_sum(at));
}

}  // namespace dspfast::structural
