#include "hazards/levy/order_bands.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace dspfast {
namespace {

using Kind = JumpFunctions::Kind;

constexpr int kFirstBand = 64;
constexpr int kDegree = kBandOrders - 1;

// The Lebesgue constant of these points, rounded up.
constexpr double kMagnification = 2.8;

// Below the first a logarithm has lost digits. Below the second no accuracy is owed.
constexpr double kSmallestLogged = 1e-291, kNegligibleValue = 1e-286;

double chebyshev_point(int i) { return std::cos(std::numbers::pi * i / kDegree); }

class Bands {
 public:
  Bands(const JumpFunctions& functions, double rtol, const Integrals& integrals)
      : order_(functions.order),
        width_(functions.size()),
        rtol_(rtol),
        integrals_(integrals),
        row_(2 * static_cast<std::size_t>(width_)) {}

  std::vector<double> integrate(bool with_tail) && {
    const auto low = integrals_({.order = kFirstBand});
    for (int k = 0; k <= kFirstBand; ++k) set(k, low[k], low[kFirstBand + 1 + k]);
    for (int lowest = kFirstBand; lowest < order_; lowest *= 2) add_band(lowest, 2 * lowest);
    if (with_tail) {
      const auto tail = integrals_({.kind = Kind::tail, .order = order_});
      set(order_ + 1, tail[0], tail[1]);
    }
    return std::move(row_);
  }

 private:
  void set(int k, double value, double error) {
    row_[k] = value;
    row_[width_ + k] = error;
  }

  // The orders above `lowest` up to `highest`.
  void add_band(int lowest, int highest) {
    if (lowest >= order_) return;
    const auto row = integrals_({.kind = Kind::band, .order = highest, .lowest = lowest});
    const auto values = row.first(kBandOrders);
    const auto errors = row.subspan(row.size() / 2, kBandOrders);
    if (highest - lowest == kDegree) {
      for (int i = 1; i <= std::min(kDegree, order_ - lowest); ++i) {
        set(lowest + i, values[i], errors[i]);
      }
    } else if (std::ranges::max(values) > kNegligibleValue &&
               !interpolate(lowest, highest, values, errors)) {
      add_band(lowest, (lowest + highest) / 2);
      add_band((lowest + highest) / 2, highest);
    }
  }

  bool interpolate(int lowest, int highest, std::span<const double> values,
                   std::span<const double> errors) {
    if (std::ranges::min(values) < kSmallestLogged) return false;
    const double middle = values[kDegree / 2];
    std::array<double, kBandOrders> a{};  // the Chebyshev coefficients of log(c / middle)
    double worst = 0;
    for (int i = 0; i <= kDegree; ++i) {
      worst = std::max(worst, errors[i] / values[i]);
      const double term = std::log(values[i] / middle) * (i % kDegree == 0 ? 1.0 : 2.0) / kDegree;
      for (int n = 0; n <= kDegree; ++n) {
        a[n] += term * chebyshev_point(n * i % (2 * kDegree)) / (n % kDegree == 0 ? 2 : 1);
      }
    }
    const double noise = kMagnification * worst;
    const double error =
        noise + 4e-15 * std::abs(a[1]) + 2 * (std::abs(a[kDegree - 1]) + std::abs(a[kDegree]));
    // Halving cures an error of the interpolation, but not one of the integrals.
    if (!(error <= std::max(rtol_, 1.25 * noise))) return false;

    const double span = std::log(1.0 * highest / lowest);
    for (int k = lowest + 1; k <= std::min(highest, order_); ++k) {
      const double x = 1 - 2 * std::log1p(1.0 * (k - lowest) / lowest) / span;
      double next = 0, after = 0;  // Clenshaw's recurrence
      for (int n = kDegree; n >= 1; --n) after = std::exchange(next, a[n] + 2 * x * next - after);
      const double value = middle * std::exp(a[0] + x * next - after);
      set(k, value, error * value);
    }
    return true;
  }

  int order_, width_;
  double rtol_;
  const Integrals& integrals_;
  std::vector<double> row_;
};

}  // namespace

double band_order(const JumpFunctions& band, int i) {
  if (band.order - band.lowest == kDegree) return band.lowest + i;
  return band.lowest * std::pow(1.0 * band.order / band.lowest, (1 - chebyshev_point(i)) / 2);
}

std::vector<double> integrate_by_bands(const JumpFunctions& functions, double rtol,
                                       const Integrals& integrals) {
  return Bands(functions, rtol, integrals).integrate(functions.tail);
}

}  // namespace dspfast
