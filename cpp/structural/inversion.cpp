#include "structural/inversion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numerics/lanes.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast::structural {
namespace {

using std::numbers::pi;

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
      step_(2 * pi * resolution.angle / resolution.accuracy) {}

Hyperbola::Node Hyperbola::operator[](std::size_t index) const {
  const double u = (static_cast<double>(index) + 0.5) * step_;
  const double cosh = std::cosh(u);
  const double sinh = std::sinh(u);
  return {{centre_ - real_axis_ * cosh, imaginary_axis_ * sinh},
          step_ / (2 * pi) * Complex(imaginary_axis_ * cosh, real_axis_ * sinh)};
}

std::size_t Hyperbola::index_beyond(double depth) const {
  const double u = std::acosh(std::fmax(1, std::fmin(depth / real_axis_, 1e60)));
  return static_cast<std::size_t>(std::lround(u / step_));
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
    rows_.push_back(q);
    factors_.emplace_back(process_, cauchy_, q.z);
  }
}

// The residues are those in w of down(q, w) / q.
void Inversion::add_poles_at_q(Hyperbola::Node q, const Factors& factors) {
  for (const Root& root : factors.poles_of_down()) {
    if (root.slope == 0.0) continue;
    const Complex residue = -factors.inverse_up(cauchy_, root) * root.slope;
    poles_.push_back({q.z, root.w, q.weight * barrier_transform(root.w) * residue, residue});
  }
}

// The residue is that in q of down(q, w) / q. The node is below the real axis.
void Inversion::add_pole_at_w(Hyperbola::Node w) {
  const Complex q = process_.exponent(w.z);
  // If q is below the real axis too, the pole belongs to up(w). Just above the negative axis it is
  // so deep inside the path of q that the rule needs no help.
  if (q.imag() <= 0 || q.imag() < -0.1 * q.real()) return;
  const Root root{w.z, inverse(process_.exponent_slope(w.z))};
  const Complex residue = Factors(process_, cauchy_, q).inverse_up(cauchy_, root);
  poles_.push_back({q, w.z, w.weight * barrier_transform(w.z) * residue, residue});
}

std::span<const Inversion::Pole> Inversion::poles(std::size_t first, std::size_t last) {
  for (std::size_t next = poles_before_.size() - 1; next < last; ++next) {
    checkpoint();
    if (route_ == Route::along_w) {
      add_pole_at_w(conjugate(w_path_[next]));
    } else if (next < rows_.size()) {
      add_poles_at_q(rows_[next], factors_[next]);
    } else {
      const auto q = q_path_[next];
      add_poles_at_q(q, Factors(process_, cauchy_, q.z));
    }
    poles_before_.push_back(poles_.size());
  }
  return std::span(poles_).first(poles_before_[last]).subspan(poles_before_[first]);
}

// Each pole is subtracted in a form that falls as fast as F does.
std::vector<Complex> Inversion::column(Hyperbola::Node node, std::size_t index) {
  const Complex w = node.z;
  const Complex psi = process_.exponent(w);
  const Complex weight = node.weight * barrier_transform(w);
  Complex residue_in_q = 0;
  if (route_ == Route::along_w) {
    for (const Pole& pole : poles(index, index + 1)) {
      residue_in_q = w.imag() < 0 ? pole.residue : std::conj(pole.residue);
    }
  }
  std::vector<Complex> entries = Factors::inverse_ups(factors_, cauchy_.at(w), psi);
  for (std::size_t k = 0; k < rows_.size(); ++k) {
    const Complex q = rows_[k].z;
    const Complex over_q = inverse(q);
    Complex entry = (entries[k] - residue_in_q * psi * over_q) * inverse(q - psi) - over_q;
    if (route_ == Route::along_q) {
      for (const Pole& pole : poles(k, k + 1)) {
        entry -= pole.residue * w * inverse(pole.w * (w - pole.w));
      }
    }
    entries[k] = rows_[k].weight * weight * entry;
  }
  return entries;
}

std::vector<Complex> Inversion::integrate_over_w(double distance) {
  // With exponential jumps down(w) is rational: nothing is left once its poles are subtracted.
  if (route_ == Route::along_q && process_.jumps == Jumps::exponential) return {};
  std::vector<Complex> sums(rows_.size());
  if (route_ == Route::at_minimum) {
    // The path closes on the right, around w = 1.
    const auto at_one = cauchy_.at(1);
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      sums[k] = rows_[k].weight * (1.0 - factors_[k].down_at_one(at_one)) * inverse(rows_[k].z);
    }
    return sums;
  }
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
      sums[k] += wave * above[k] + std::conj(wave) * below[k];
    }
    if (!(-w.real() * distance < negligible_ && w.imag() < farthest)) return sums;
  }
}

// A price asks for a block of names in turn, each at its own distance.
const std::vector<Complex>& Inversion::row_sums(double distance) {
  if (const auto known = row_sums_.find(distance); known != row_sums_.end()) return known->second;
  if (row_sums_.size() == 2 * kLanes) row_sums_.clear();
  return row_sums_.emplace(distance, integrate_over_w(distance)).first->second;
}

Estimate Inversion::regular_part(double horizon, double distance) {
  const std::vector<Complex>& sums = row_sums(distance);
  waves_.clear();
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const Complex power = rows_[k].z * horizon;
    if (power.real() < -negligible_) break;
    waves_.push_back(power);
  }
  take_exponentials(waves_);
  Estimate sum;
  for (std::size_t k = 0; k < waves_.size(); ++k) add_pair(sum, sums[k] * waves_[k]);
  return sum;
}

Estimate Inversion::pole_part(double horizon, double distance) {
  constexpr std::size_t kNodesPerCheck = 4;
  const double smallest = std::exp(-negligible_);
  const bool along_w = route_ == Route::along_w;
  const Hyperbola& path = along_w ? w_path_ : q_path_;
  // The sum covers every node that the regular part does, and goes on until its terms are small.
  // They fall at least like 1 / w, which sets a limit.
  const double farthest = 1e6 / smallest / std::min(horizon, 1.0);
  const std::size_t most = path.index_beyond(farthest) + 1;
  const double covered = negligible_ / (along_w ? distance : horizon);
  std::size_t last = path.index_beyond(std::min(covered, farthest)) + 1;
  Estimate sum;
  for (std::size_t first = 0; first < most; first = last, last += kNodesPerCheck) {
    const auto terms = poles(first, last);
    // Along w, the form in which the pole was subtracted has exp(q h) - 1 for its inverse.
    const std::size_t size = terms.size();
    waves_.resize(along_w ? 2 * size : size);
    for (std::size_t i = 0; i < size; ++i) {
      waves_[i] = terms[i].q * horizon + terms[i].w * distance;
      if (along_w) waves_[size + i] = terms[i].w * distance;
    }
    take_exponentials(waves_);
    const std::size_t last_node_begins = size - poles(last - 1, last).size();
    double last_size = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const Complex term = terms[i].weight * (along_w ? waves_[i] - waves_[size + i] : waves_[i]);
      add_pair(sum, term);
      if (i >= last_node_begins) last_size += size_of(term);
    }
    if (!(last_size > 0.1 * smallest)) break;
  }
  return sum;
}

Estimate Inversion::default_probability(double horizon, double distance) {
  const Estimate regular = regular_part(horizon, distance);
  if (route_ == Route::at_minimum) return regular;
  const Estimate pole = pole_part(horizon, distance);
  return {regular.value + pole.value, regular.error + pole.error};
}

}  // namespace dspfast::structural
