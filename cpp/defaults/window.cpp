#include "defaults/window.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

#include "portfolio/series.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast::defaults {
namespace {

// A product by transform costs about as much as a direct one with this many terms.
constexpr std::size_t kTermsPerTransform = 400;
// The mass that a product may drop at each end: about its rounding errors.
constexpr double kDropped = 2e-15;

std::vector<double> product(std::span<const double> a, std::span<const double> b,
                            Circles& circles) {
  checkpoint();
  if (a.size() > b.size()) std::swap(a, b);
  if (a.empty()) return {};
  if (a.size() <= kTermsPerTransform) return dspfast::product(b, a);
  const std::size_t size = a.size() + b.size() - 1;
  const Circle& circle = circles.holding(size);
  std::vector<double> series;
  const auto transformed = [&](std::span<const double> terms) {
    series.assign(circle.size(), 0);
    std::ranges::copy(terms, series.begin());
    std::vector<Complex> values;
    circle.forward(series, values);
    return values;
  };
  std::vector<Complex> values = transformed(a);
  std::ranges::transform(values, transformed(b), values.begin(), std::multiplies{});
  circle.inverse(values, series);
  series.resize(size);
  return series;
}

}  // namespace

void Window::add(double weight, const Window& other) {
  beyond += weight * other.beyond;
  error += std::abs(weight) * other.error;
  if (other.pmf.empty()) return;
  if (pmf.empty()) start = other.start;
  if (other.start < start) {
    pmf.insert(pmf.begin(), start - other.start, 0.0);
    start = other.start;
  }
  pmf.resize(std::max(stop(), other.stop()) - start);
  double* target = &pmf[other.start - start];
  for (std::size_t j = 0; j < other.pmf.size(); ++j) target[j] += weight * other.pmf[j];
}

void Window::cut(std::size_t points) {
  if (stop() <= points) return;
  start = std::min(start, points);
  beyond += std::reduce(pmf.data() + (points - start), pmf.data() + pmf.size());
  pmf.resize(points - start);
}

void Window::trim(double mass) {
  const auto droppable = [&](const auto& first, const auto& last) {
    double dropped = 0;
    auto entry = first;
    for (; entry != last && dropped + std::abs(*entry) <= mass; ++entry)
      dropped += std::abs(*entry);
    error += dropped;
    return entry - first;
  };
  pmf.erase(pmf.end() - droppable(pmf.rbegin(), pmf.rend()), pmf.end());
  const auto leading = droppable(pmf.begin(), pmf.end());
  pmf.erase(pmf.begin(), pmf.begin() + leading);
  start += static_cast<std::size_t>(leading);
}

void Window::clip() {
  const auto lift = [&](double& chance) {
    error -= std::min(chance, 0.0);
    chance = std::max(chance, 0.0);
  };
  std::ranges::for_each(pmf, lift);
  lift(beyond);
}

// The errors are spread evenly, and their root mean square is a few roundings of the values'.
double transform_noise(std::span<const double> values) {
  const double squares = std::transform_reduce(values.begin(), values.end(), values.begin(), 0.0);
  return 8 * std::numeric_limits<double>::epsilon() *
         std::sqrt(static_cast<double>(values.size()) * squares);
}

// NOLINTNEXTLINE(misc-no-recursion): by halves
Window convolve(std::span<const Window> laws, std::size_t points, Circles& circles) {
  if (laws.empty()) return {0, {1.0}};
  if (laws.size() == 1) return laws[0];
  const Window a = convolve(laws.first(laws.size() / 2), points, circles);
  const Window b = convolve(laws.subspan(laws.size() / 2), points, circles);
  Window sum{a.start + b.start, product(a.pmf, b.pmf, circles),
             a.beyond + b.beyond - a.beyond * b.beyond, a.error + b.error + a.error * b.error};
  sum.error += transform_noise(sum.pmf);
  sum.cut(points);
  sum.trim(kDropped);
  return sum;
}

std::vector<double> mean_weight(std::span<const double> weight, const Window& law,
                                Circles& circles) {
  // Less its last value, the weight ends, and the mass beyond the lattice adds nothing.
  std::vector<double> means(weight.size(), weight.back());
  if (law.start >= weight.size()) return means;
  std::vector<double> rest(weight.data() + law.start, weight.data() + weight.size());
  for (double& value : rest) value -= weight.back();
  const std::size_t terms = std::min(law.pmf.size(), rest.size());
  if (terms == 0) return means;
  std::vector<double> reversed(terms);
  std::reverse_copy(law.pmf.data(), law.pmf.data() + terms, reversed.begin());
  const std::vector<double> sums = product(rest, reversed, circles);
  for (std::size_t j = 0; j < rest.size(); ++j) means[j] += sums[j + terms - 1];
  return means;
}

}  // namespace dspfast::defaults
