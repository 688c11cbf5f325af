#include "structural/inversion.hpp"

#include <cmath>
#include <numbers>

#include "runtime/interrupt.hpp"

namespace dspfast::structural {
namespace {

constexpr double kPi = std::numbers::pi;

// The most that exp(q h) and exp(h psi(w)) may grow to, as a logarithm, on the real axis.
constexpr double kGrowth = 2;

// The error of a sum as a share of the sizes of its terms, each the work of many operations.
constexpr double kRounding = 1e-14;

// How far left the path of w may reach on the real axis.
double reach_of_w(const Process& process, double longest, Route route) {
  double reach = process.down.decay * 0.9;
  if (route != Route::along_w) return reach;
  while (longest * process.exponent(-reach).real() > kGrowth) reach *= 0.7;
  return reach;
}

// The transform in x of the chance 1 - exp(x - y) that a fall of y > x passes the barrier.
Complex barrier_transform(Complex w) { return inverse(w) * inverse(w - 1.0); }

Hyperbola::Node conjugate(Hyperbola::Node node) {
  return {std::conj(node.z), std::conj(node.weight)};
}

// Adds a term and its conjugate.
void add_pair(Estimate& sum, Complex term) {
  sum.value += 2 * term.real();
  sum.error += 2 * kRounding * size_of(term);
}

}  // namespace

// z(u) = right + scale sin(i u - angle). The edges of the strip |Im u| < angle are the two curves.
Hyperbola::Hyperbola(double left, double right, Resolution resolution)
    : centre_(right),
      real_axis_((right - left) / (2 * std::cos(resolution.angle))),
      imaginary_axis_((right - left) / (2 * std::sin(resolution.angle))),
      step_(2 * kPi * resolution.angle / resolution.accuracy) {}

Hyperbola::Node Hyperbola::operator[](std::size_t index) const {
  const double u = (static_cast<double>(index) + 0.5) * step_;
  const double cosh = std::cosh(u);
  const double sinh = std::sinh(u);
  return {{centre_ - real_axis_ * cosh, imaginary_axis_ * sinh},
          step_ / (2 * kPi) * Complex(imaginary_axis_ * cosh, real_axis_ * sinh)};
}

std::size_t Hyperbola::index_beyond(double depth) const {
  const double u = std::acosh(std::fmax(1, std::fmin(depth / real_axis_, 1e60)));
  return static_cast<std::size_t>(u / step_ + 0.5);
}

Inversion::Inversion(const Process& process, double longest, Route route, Resolution resolution)
    : process_(process),
      route_(route),
      negligible_(resolution.accuracy + 3),
      q_path_(0, kGrowth / longest, resolution),
      w_path_(-reach_of_w(process, longest, route), 0, resolution),
      cauchy_(process, resolution.accuracy) {
  for (auto q = q_path_[0]; -q.z.real() * longest < negligible_ * kHorizonRatio;
       q = q_path_[rows_.size()]) {
    checkpoint();
    rows_.push_back({q, Factors(process_, cauchy_, q.z)});
  }
  if (route_ != Route::at_minimum) return;
  // The integral over w closes on the right, around w = 1.
  const auto at_one = cauchy_.at(1);
  for (const auto& [q, factors] : rows_) {
    row_sums_.push_back(q.weight * (1.0 - factors.down_at_one(at_one)) * inverse(q.z));
  }
}

// The residues in w of down(q, w) / q.
Inversion::Poles Inversion::poles_at_q(const Row& row) const {
  Poles poles{};
  std::size_t count = 0;
  for (const Root& root : row.factors.poles_of_down()) {
    if (root.slope == 0.0) continue;
    const Complex residue = -row.factors.inverse_up(cauchy_, root) * root.slope;
    poles[count++] = {row.q.z, root.w, row.q.weight * barrier_transform(root.w), residue};
  }
  return poles;
}

// The residue in q of down(q, w) / q, for w below the real axis.
Inversion::Poles Inversion::poles_at_w(Hyperbola::Node node) const {
  const Complex q = process_.exponent(node.z);
  // Below the real axis the pole is one of up(w), not of down(w). Just above the negative axis it
  // is so deep inside the path of q that the rule needs no help.
  if (q.imag() <= 0 || q.imag() < -0.1 * q.real()) return {};
  const Root root{node.z, inverse(process_.exponent_slope(node.z))};
  const Complex residue = Factors(process_, cauchy_, q).inverse_up(cauchy_, root);
  return {Pole{q, node.z, node.weight * barrier_transform(node.z), residue}};
}

const Inversion::Poles& Inversion::poles(std::size_t index) {
  while (poles_.size() <= index) {
    checkpoint();
    const std::size_t next = poles_.size();
    if (route_ == Route::along_w) {
      poles_.push_back(poles_at_w(conjugate(w_path_[next])));
    } else if (next < rows_.size()) {
      poles_.push_back(poles_at_q(rows_[next]));
    } else {
      const auto q = q_path_[next];
      poles_.push_back(poles_at_q({q, Factors(process_, cauchy_, q.z)}));
    }
  }
  return poles_[index];
}

// Each pole is subtracted in a form that falls as fast as F does.
std::vector<Complex> Inversion::column(Hyperbola::Node node, std::size_t index) {
  const Complex w = node.z;
  const Complex psi = process_.exponent(w);
  const Complex weight = node.weight * barrier_transform(w);
  const auto at = cauchy_.at(w);
  Complex residue_in_q = route_ == Route::along_w ? poles(index)[0].residue : 0;
  if (w.imag() > 0) residue_in_q = std::conj(residue_in_q);

  std::vector<Complex> entries(rows_.size());
  for (std::size_t k = 0; k < rows_.size(); ++k) {
    const auto& [q, factors] = rows_[k];
    const Complex over_q = inverse(q.z);
    Complex entry =
        (factors.inverse_up(at, psi) - residue_in_q * psi * over_q) * inverse(q.z - psi) - over_q;
    if (route_ == Route::along_q) {
      for (const Pole& pole : poles(k)) {
        if (pole.weight != 0.0) entry -= pole.residue * w * inverse(pole.w) * inverse(w - pole.w);
      }
    }
    entries[k] = q.weight * weight * entry;
  }
  return entries;
}

void Inversion::integrate_over_w(double distance) {
  row_sums_.assign(rows_.size(), 0);
  // With exponential jumps down(w) is rational: nothing is left once its poles are subtracted.
  if (route_ == Route::along_q && process_.jumps == Jumps::exponential) return;
  // However small the distance, the terms fall like 1 / w.
  const double farthest = std::exp(negligible_);
  for (std::size_t j = 0;; ++j) {
    if (j == columns_.size()) {
      checkpoint();
      const auto node = w_path_[j];
      columns_.push_back({node.z, column(node, j), column(conjugate(node), j)});
    }
    const auto& [w, above, below] = columns_[j];
    const Complex wave = exponential(w * distance);
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      row_sums_[k] += wave * above[k] + std::conj(wave) * below[k];
    }
    if (!(-w.real() * distance < negligible_ && w.imag() < farthest)) return;
  }
}

Estimate Inversion::regular_part(double horizon) const {
  Estimate sum;
  for (std::size_t k = 0; k < rows_.size(); ++k) {
    const Complex power = rows_[k].q.z * horizon;
    if (power.real() < -negligible_) break;
    if (row_sums_[k] != 0.0) add_pair(sum, row_sums_[k] * exponential(power));
  }
  return sum;
}

Estimate Inversion::pole_part(double horizon, double distance) {
  const double smallest = std::exp(-negligible_);
  const bool along_w = route_ == Route::along_w;
  const Hyperbola& path = along_w ? w_path_ : q_path_;
  const std::size_t most = path.index_beyond(1e6 / smallest);
  // The sum covers every node that the regular part does, and goes on until its terms are small.
  const std::size_t fewest = path.index_beyond(negligible_ / (along_w ? distance : horizon));
  Estimate sum;
  for (std::size_t index = 0; index < most; ++index) {
    double size = 0;
    for (const Pole& pole : poles(index)) {
      if (pole.weight == 0.0) continue;
      const Complex wave = exponential(pole.q * horizon + pole.w * distance);
      const Complex term =
          pole.weight * pole.residue * (along_w ? wave - exponential(pole.w * distance) : wave);
      add_pair(sum, term);
      size += size_of(term);
    }
    if (!std::isfinite(size) || (index >= fewest && size < 0.1 * smallest)) break;
  }
  return sum;
}

Estimate Inversion::default_probability(double horizon, double distance) {
  if (route_ == Route::at_minimum) return regular_part(horizon);
  if (distance != distance_) {
    distance_ = std::numeric_limits<double>::quiet_NaN();  // in case of an interruption
    integrate_over_w(distance);
    distance_ = distance;
  }
  const Estimate regular = regular_part(horizon);
  const Estimate pole = pole_part(horizon, distance);
  return {regular.value + pole.value, regular.error + pole.error};
}

}  // namespace dspfast::structural
