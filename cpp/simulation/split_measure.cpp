#include "simulation/split_measure.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <utility>

#include "hazards/levy/size_mesh.hpp"
#include "runtime/errors.hpp"

namespace dspfast::simulation {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Far below the noise of any feasible number of paths.
constexpr double kTolerance = 1e-7;
constexpr double kPoleTolerance = 1e-5;  // the doubles next to a pole allow no better
constexpr double kNegligibleRate = 1e-18;
constexpr double kNegligibleMean = 1e-30;

// In log z. A cell's mass and mean then err by the fourth power of this, or less.
constexpr double kWidestCell = 1.0 / 32;

TemperedJumps gamma_process(double mean, double variance) {
  if (!std::isfinite(mean + variance)) {
    throw ConvergenceError("the integral over the small jumps diverges, so the hazard is infinite");
  }
  if (mean < kNegligibleMean) return {0, 0, 0};
  const double size = std::max(variance / mean, mean * 1e-40);  // the variance may underflow
  return {mean / size, size, 0};
}

}  // namespace

SplitMeasure::SplitMeasure(Measure part, double most_jumps)
    : measure_(std::move(part)), most_jumps_(most_jumps) {}

bool SplitMeasure::differs_by_name() const {
  const auto differs = [](const auto&... views) { return ((views.stride != 0) || ...); };
  if (!measure_.atoms.empty()) return differs(measure_.atoms[0].sizes, measure_.atoms[0].rates);
  if (measure_.tempered.empty()) return false;
  const auto& [C, M, Y] = measure_.tempered[0];
  return differs(C, M, Y);
}

void SplitMeasure::load(std::size_t name) {
  if (!rates_.empty() && (name == name_ || !differs_by_name())) return;
  name_ = name;
  cells_.clear();
  rates_.assign(1, 0);
  cutoff_ = 0;
  small_.reset();
  small_by_start_.clear();
  if (!measure_.atoms.empty()) {
    tabulate_atoms(measure_.atoms[0]);
  } else if (!measure_.densities.empty()) {
    tabulate_density(measure_.densities[0].mesh, measure_.densities[0].support);
  } else if (const auto& [C, M, Y] = measure_.tempered[0]; C[name] > 0) {
    SizeMesh mesh;
    tempered_mesh(M[name], Y[name], mesh);
    mesh.open_above = false;  // it ends where the density underflows
    tabulate_density(mesh, {});
  }
}

double SplitMeasure::draw(Random& random) const {
  const double place = random.uniform() * rate();
  const auto above = std::upper_bound(rates_.begin() + 1, rates_.end() - 1, place);
  const Cell& cell = cells_[static_cast<std::size_t>(above - rates_.begin()) - 1];
  if (cell.width == 0) return cell.top;
  return cell.top * std::exp(-cell.width * linear_quantile(cell.start, random.uniform()));
}

// Returns false, and puts the cutoff above the cell, if the cell would make too many jumps.
bool SplitMeasure::add(const Cell& cell, double rate) {
  if (rates_.back() + rate > most_jumps_) {
    cutoff_ = cell.top;
    return false;
  }
  if (rate > 0) {
    cells_.push_back(cell);
    rates_.push_back(rates_.back() + rate);
  }
  return true;
}

void SplitMeasure::tabulate_atoms(const AtomsPart& atoms) {
  std::map<double, double, std::greater<>> by_size;
  for (std::size_t i = 0; i < atoms.sizes.width; ++i) {
    by_size[atoms.sizes[name_][i]] += atoms.rates[name_][i];
  }
  for (const auto& [size, rate] : by_size) {
    if (!add({size, 0, 0}, rate)) return;
  }
}

void SplitMeasure::tabulate_density(const SizeMesh& mesh, SizeRange support) {
  support_ = support;
  SizeLayout layout;
  layout.set(mesh, support, 1);
  if (layout.breaks.empty()) return;
  const auto size_at = [&](double u) { return layout.origin * std::exp(u); };
  const double bottom = size_at(layout.breaks.front()), top = size_at(layout.breaks.back());
  const auto is_pole = [&](double end) { return std::ranges::count(mesh.poles, end) > 0; };
  const bool goes_on = mesh.open_above || is_pole(support.upper);
  if (goes_on && top < support.upper && !gather({top, support.upper}, top)) {
    cutoff_ = kInfinity;
    return;
  }
  for (std::size_t i = layout.breaks.size() - 1; i > 0; --i) {
    if (!tabulate_panel(layout.origin, layout.breaks[i - 1], layout.breaks[i])) return;
  }
  if (mesh.open_below) {
    cutoff_ = bottom;
  } else if (is_pole(support.lower)) {
    gather({support.lower, bottom}, bottom);
  }
}

// Puts at `size` the mass beyond the panels: next to a pole, or in a tail that outlasts the mesh.
bool SplitMeasure::gather(SizeRange range, double size) {
  const SigmaFunction one = [](auto /*s*/, auto z, double* out) { std::fill_n(out, z.size(), 1); };
  const double any_time[] = {0};
  double rate_and_error[2]{};
  integral_.add({.functions = {.kind = JumpFunctions::Kind::identity},
                 .at = any_time,
                 .sigma = &one,
                 .rtol = kPoleTolerance,
                 .range = range},
                rate_and_error);
  return add({size, 0, 0}, rate_and_error[0]);
}

// The nodes of an adaptive rule crowd around every step, kink and peak, so they are made edges.
bool SplitMeasure::tabulate_panel(double origin, double lower, double upper) {
  std::vector<double> edges{lower, upper};
  const double ends[] = {lower, upper};
  const auto integrand = [&](std::span<const double> u, double* out) {
    edges.insert(edges.end(), u.begin(), u.end());
    mass_density(origin, u, out);
  };
  const Integral mass = integrator_.integrate(
      1, ends, integrand,
      {.relative = kTolerance, .absolute = kNegligibleRate, .most_panels = 50'000});
  if (!mass.converged && !(mass.error[0] < 100 * kTolerance * mass.value[0])) {
    throw ConvergenceError("the density of the jumps cannot be integrated near z = " +
                           to_text(origin * std::exp(integrator_.subdivision().worst_place(0))));
  }
  if (mass.value[0] < kNegligibleRate) return true;
  const EvenCuts even({lower, upper}, kWidestCell);
  for (std::size_t i = 1; i < even.size(); ++i) edges.push_back(even[i].from);
  std::ranges::sort(edges, std::greater());

  std::vector<double> nodes;  // the two-point Gauss rule on each cell
  for (std::size_t i = 1; i < edges.size(); ++i) {
    for (const double side : {-std::numbers::inv_sqrt3, std::numbers::inv_sqrt3}) {
      nodes.push_back(std::lerp(edges[i - 1], edges[i], (1 + side) / 2));
    }
  }
  std::vector<double> values(nodes.size());
  mass_density(origin, nodes, values.data());
  for (std::size_t i = 0; i + 1 < edges.size(); ++i) {
    const double width = edges[i] - edges[i + 1];
    const double sum = values[2 * i] + values[2 * i + 1];
    if (sum == 0) continue;
    const double tilt = std::numbers::sqrt3 * (values[2 * i] - values[2 * i + 1]) / sum;
    const Cell cell{origin * std::exp(edges[i]), width, std::clamp((1 + tilt) / 2, 0.0, 1.0)};
    if (!add(cell, width * sum / 2)) return false;
  }
  return true;
}

// The measure's density in log z.
void SplitMeasure::mass_density(double origin, std::span<const double> log_sizes, double* out) {
  const double smallest = std::nextafter(support_.lower, kInfinity);
  const double largest = std::nextafter(support_.upper, 0.0);
  std::vector<double> sizes;
  for (const double u : log_sizes) {
    sizes.push_back(std::min(std::max(origin * std::exp(u), smallest), largest));
  }
  if (measure_.tempered.empty()) {
    measure_.densities[0].density(sizes, out);
    for (const double z : sizes) *out++ *= z;
    return;
  }
  const auto& [C, M, Y] = measure_.tempered[0];
  for (const double z : sizes) {
    *out++ = C[name_] * std::exp(-Y[name_] * std::log(z) - M[name_] * z);
  }
}

// The first two moments of the small jumps, for each of `at`.
void SplitMeasure::moments(const SigmaFunction* sigma, std::span<const double> at,
                           std::span<const double> log_breaks, double* out) {
  std::vector<double> rows(4 * at.size());
  integral_.add({.name = name_,
                 .functions = {.kind = JumpFunctions::Kind::moments},
                 .at = at,
                 .sigma = sigma,
                 .rtol = kTolerance / 10,
                 .range = {0, cutoff_},
                 .log_breaks = log_breaks},
                rows.data());
  for (std::size_t i = 0; i < at.size(); ++i) std::copy_n(&rows[4 * i], 2, out + 2 * i);
}

TemperedJumps SplitMeasure::small_jumps() {
  if (!small_) {
    const double scale = 1;
    double sums[2]{};
    if (cutoff_ > 0) moments(nullptr, {&scale, 1}, {}, sums);
    small_ = gamma_process(sums[0], sums[1]);
  }
  return *small_;
}

TemperedJumps SplitMeasure::small_jumps(const SigmaFunction& sigma, FeatureScan& scan,
                                        Period period, bool continues) {
  if (cutoff_ == 0 || period.length() <= 0) return {0, 0, 0};
  if (const auto known = small_by_start_.find(period.from); known != small_by_start_.end()) {
    return known->second;
  }
  const Features& features = scan.over(period.from, period.to, continues);
  std::vector<double> ends{period.from};
  ends.insert(ends.end(), features.times.begin(), features.times.end());
  ends.push_back(period.to);
  const Integral sums =
      integrator_.integrate(2, ends,
                            [&](std::span<const double> times, double* out) {
                              moments(&sigma, times, features.log_sizes, out);
                            },
                            {.relative = kTolerance, .absolute = kNegligibleMean});
  const TemperedJumps jumps =
      gamma_process(sums.value[0] / period.length(), sums.value[1] / period.length());
  if (!sums.converged) {
    throw ConvergenceError("the integral of the small jumps does not converge near s = " +
                           to_text(integrator_.subdivision().worst_place(0)));
  }
  return small_by_start_[period.from] = jumps;
}

}  // namespace dspfast::simulation
