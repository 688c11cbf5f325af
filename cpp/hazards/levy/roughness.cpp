#include "hazards/levy/roughness.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "hazards/levy/roughness_kernel.hpp"
#include "hazards/levy/tolerance.hpp"
#include "numerics/lanes.hpp"

namespace dspfast {
namespace {

constexpr std::size_t kOrder = kDifferenceOrder;

constexpr std::size_t kFewestNoisy = 200;

// The rounding of a logarithm and of the grid, which the difference magnifies 256 times.
constexpr double kLogRounding = 1e-12;

double difference(const double* v) {
  return eighth_difference([v](int j) { return v[j]; });
}

// The differences that fail. A function that falls like exp(-z) has large ones, but is smooth in
// its logarithm, so that is tried too.
std::vector<std::size_t> rough_places(std::span<const double> v, const RoughnessTest& test) {
  std::vector<std::size_t> places;
  std::vector<double> logs;
  const auto smooth_run = DSPFAST_KERNEL(smooth_run);
  for (std::size_t i = 0, logged = 0; i + kOrder < v.size(); ++i) {
    if (i % kLanes == 0) i += smooth_run(&v[i], v.size() - i, test.tolerance, kSmallestValue);
    if (i + kOrder == v.size()) break;
    if (std::abs(difference(&v[i])) <= test.tolerance * std::abs(v[i + 4]) + kSmallestValue)
      continue;
    const auto window = v.subspan(i, kOrder + 1);
    if (std::ranges::all_of(window, [&](double x) { return x == v[i]; })) continue;
    if (std::ranges::all_of(window, [&](double x) { return x / v[i] > 0; })) {
      logs.resize(v.size());
      for (logged = std::max(logged, i); logged <= i + kOrder; ++logged) {
        logs[logged] = std::log(std::abs(v[logged]));
      }
      const double allowed = test.tolerance + kLogRounding * std::abs(logs[i + 4]);
      if (std::abs(difference(&logs[i])) <= allowed && std::isfinite(allowed)) continue;
    }
    places.push_back(i);
  }
  const auto faint = [&](std::size_t i) { return std::abs(difference(&v[i])) <= test.noise; };
  if (static_cast<std::size_t>(std::ranges::count_if(places, faint)) >= kFewestNoisy) {
    std::erase_if(places, faint);
  }
  return places;
}

}  // namespace

bool add_rough_panels(std::span<const double> values, const RoughnessTest& test,
                      std::vector<std::size_t>& edges) {
  std::vector<double> thinned;
  if (test.stride > 1) {
    thinned.resize((values.size() + test.stride - 1) / test.stride);
    for (std::size_t i = 0; i < thinned.size(); ++i) thinned[i] = values[i * test.stride];
    values = thinned;
  }
  const std::vector<std::size_t> places = rough_places(values, test);
  const std::size_t reach = test.isolation / test.stride;
  for (std::size_t begin = 0, end = 0; begin < places.size(); begin = end) {
    end = begin + 1;
    while (end < places.size() && places[end] - places[end - 1] < kOrder / 2) ++end;
    const std::size_t first = places[begin], last = places[end - 1];
    const std::size_t before = begin > 0 ? places[begin - 1] : 0;
    const std::size_t after = end < places.size() ? places[end] : values.size() - kOrder - 1;
    if (last - first < kOrder && first - before > reach && after - last > reach) continue;

    const std::size_t from = first > 0 ? (first + kOrder / 2) / kStepsPerPanel : 0;
    const std::size_t to = (last + kOrder) / kStepsPerPanel + 1;
    for (std::size_t i = from; i <= to; ++i) edges.push_back(i * kStepsPerPanel * test.stride);
  }
  return !places.empty() || values.size() <= kOrder;
}

std::vector<std::size_t> likely_steps(std::span<const double> values, double noise) {
  std::vector<std::size_t> steps;
  double before = 0, own = values.size() > 1 ? std::abs(values[1] - values[0]) : 0;
  for (std::size_t i = 0; i + 2 < values.size(); ++i) {
    const double after = std::abs(values[i + 2] - values[i + 1]);
    if (own > 2 * (before + after) + noise) steps.push_back(i);
    before = std::exchange(own, after);
  }
  return steps;
}

std::optional<double> locate_step(const ArrayFunction& function, double lower, double upper) {
  constexpr int kParts = 128;
  std::array<double, kParts + 1> x{}, values{};
  double height = 0;
  while (std::nextafter(lower, upper) < upper) {
    for (int i = 0; i <= kParts; ++i) x[i] = std::lerp(lower, upper, 1.0 * i / kParts);
    function(x, values.data());
    double largest = 0;
    for (int i = 0; i < kParts; ++i) {
      if (!(std::abs(values[i + 1] - values[i]) > largest)) continue;
      largest = std::abs(values[i + 1] - values[i]);
      lower = x[i];
      upper = x[i + 1];
    }
    if (largest <= height / 2) return std::nullopt;  // it is only steep
    height = largest;
  }
  return lower;
}

}  // namespace dspfast
