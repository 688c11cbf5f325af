#include "hazards/levy/size_mesh.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "hazards/levy/tolerance.hpp"

namespace dspfast {
namespace {

// A slope of 0.001 needs probes far apart to be read to twelve digits. That is safe only at an end
// so remote that a power law has long taken over.
constexpr double kRemote = 80;
constexpr double kRemoteShare = 0.2;  // of the way in from that end, for each step
constexpr double kNearStep = 0.01;

// An integrand this small may be rising towards a peak that underflow hides: no sign of divergence.
constexpr double kFaint = 1e-200;

// log(z / origin), without the rounding of the quotient when the two are close.
double log_ratio(double z, double origin) {
  const double change = (z - origin) / origin;
  return std::abs(change) < 0.5 ? std::log1p(change) : std::log(z) - std::log(origin);
}

// `inwards` is the signed distance from the cut to the other end of the panels.
OpenEnd open_end(double cut, double inwards, double length) {
  const double step = std::min(std::abs(cut) > kRemote ? kRemoteShare * std::abs(cut) : kNearStep,
                               std::abs(inwards) / 3);
  const double shift = std::copysign(step, inwards);
  return {{cut, cut + shift, cut + 2 * shift}, {1, 1, 1}, step, length};
}

// Nearer to the pole, the rounding of z would spoil the distance. Further off, the rest of the
// integrand would spoil the power law. The square root of the precision balances the two.
OpenEnd pole_end(double pole, double inwards) {
  const double gap = std::copysign(std::min(0x1p-28, std::abs(inwards) / 16), inwards);
  return {{pole + gap, pole + 3 * gap, pole + 9 * gap},
          {std::abs(gap), std::abs(3 * gap), std::abs(9 * gap)},
          std::log(3.0),
          std::numeric_limits<double>::infinity()};
}

}  // namespace

double largest_tempered(double M, double Y) { return (690 + 8 * std::max(-Y, 0.0)) / M; }

// Both tables were tuned so that at rtol = 1e-10 ten orders need little or no refinement.
void tempered_mesh(double M, double Y, SizeMesh& mesh) {
  constexpr double kLogSizes[] = {-230, -100, -40, -17, -8.5, -4.5, -2,
                                  -0.5, 0.7,  1.6, 2.4, 3.2,  4};
  const double shift = -std::log(M);
  mesh.breaks.clear();
  for (const double u : kLogSizes) mesh.breaks.push_back(u + shift);
  mesh.breaks.push_back(std::log(largest_tempered(1, Y)) + shift);
  mesh.open_below = mesh.open_above = true;
}

void tempered_mesh(double M, double Y, double scale, int order, SizeMesh& mesh) {
  constexpr double kLogSizes[] = {-90, -32, -10.5, -3, 0.1, 1.8, 3};
  // Order k peaks where (M + scale) z = k - Y, with a width of sqrt(k). The first function and the
  // tail fall with M z alone.
  const double largest =
      (order + 9 * std::sqrt(order)) / (M + scale) + (42 + 4 * std::max(-Y, 0.0)) / M;
  const double last = std::log(std::min(largest, 1e300));
  const double shift = -std::log(M + scale);
  mesh.breaks.clear();
  for (const double u : kLogSizes) mesh.breaks.push_back(u + shift);
  while (mesh.breaks.back() + 1.5 < last) mesh.breaks.push_back(mesh.breaks.back() + 1.2);
  mesh.breaks.push_back(last);
  mesh.open_below = true;
  mesh.open_above = false;
}

OpenEnd::Remainder OpenEnd::remainder(const double (&g)[kProbes], double inside) const {
  const double size = std::abs(g[0]);
  const bool falls = size < std::abs(g[1]);
  if (size < (falls ? std::max(1e-18 * std::abs(inside), 1e-300) : kFaint)) return {0, size};

  const auto integral = [&](double outer, double inner) {
    const double slope = std::log(std::abs(inner / outer)) / step;
    // A slope that is rounding alone must count as none.
    if (std::abs(slope) < 1e-12) return g[0] * length;
    return g[0] * -std::expm1(-slope * length) / slope;
  };
  const double value = integral(g[0], g[1]);
  if (!std::isfinite(value)) return {g[0] * std::numeric_limits<double>::infinity(), 0};
  // If the slope drifts, it goes on doing so over all the steps that the remainder spans.
  const double steps = std::max(value / g[0] / step, 1.0);
  const double rounding = 4 * kEpsilon * steps * std::abs(value);
  const double drift = std::max(std::abs(value - integral(g[1], g[2])) - rounding, 0.0);
  const double error = rounding + 2 * steps * drift;
  const bool keeps_sign = (g[0] > 0) == (g[1] > 0) && (g[0] > 0) == (g[2] > 0);
  return {value, keeps_sign && std::isfinite(error) ? error : 2 * std::abs(value)};
}

void SizeLayout::set(const SizeMesh& mesh, const SizeRange& range, double typical,
                     std::span<const double> more) {
  breaks.clear();
  open_ends.clear();
  if (mesh.breaks.empty() || range.lower >= range.upper) return;
  origin = std::clamp(typical, range.lower, range.upper);
  log_origin = std::log(origin);
  const double lowest = log_ratio(range.lower, origin);
  const double highest = log_ratio(range.upper, origin);

  double first = mesh.breaks.front() - log_origin;
  double last = mesh.breaks.back() - log_origin;
  if (mesh.open_below) first = std::min(first, highest - 1);
  if (mesh.open_above) last = std::max(last, lowest + 1);
  first = std::max(first, lowest);
  last = std::min(last, highest);
  if (first >= last) return;

  const double width = last - first;
  if (mesh.open_below && first > lowest) {
    open_ends.push_back(open_end(first, width, first - lowest));
  } else if (std::ranges::count(mesh.poles, range.lower) > 0) {
    first = open_ends.emplace_back(pole_end(first, width)).probe[0];
  }
  if (mesh.open_above && last < highest) {
    open_ends.push_back(open_end(last, -width, highest - last));
  } else if (std::ranges::count(mesh.poles, range.upper) > 0) {
    last = open_ends.emplace_back(pole_end(last, -width)).probe[0];
  }

  breaks.push_back(first);
  for (const auto inner : {std::span(mesh.breaks), more}) {
    for (const double u : inner) {
      if (first < u - log_origin && u - log_origin < last) breaks.push_back(u - log_origin);
    }
  }
  if (!more.empty()) std::ranges::sort(breaks);
  breaks.push_back(last);
}

}  // namespace dspfast
