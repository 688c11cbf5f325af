#include "numerics/random.hpp"

#include <array>
#include <cstddef>
#include <numbers>

namespace dspfast {
namespace {

// The output function of SplitMix64: one to one, and every bit of the input moves half the output.
std::uint64_t scramble(std::uint64_t word) {
  word += 0x9e3779b97f4a7c15;
  word = (word ^ (word >> 30U)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27U)) * 0x94d049bb133111eb;
  return word ^ (word >> 31U);
}

double bell_curve(double x) { return std::exp(-0.5 * x * x); }

// Marsaglia and Tsang's cover of half the bell curve by layers of equal area. Layer i is edge[i]
// wide and spans the heights from height[i] to height[i+1]; layer 0 includes the tail.
struct Ziggurat {
  static constexpr std::size_t kLayers = 256;
  static constexpr double kTailStart = 3.6541528853610088;  // makes the top layer end at height 1

  std::array<double, kLayers + 1> edge{}, height{};

  Ziggurat() noexcept {
    const double tail =
        std::sqrt(std::numbers::pi / 2) * std::erfc(kTailStart / std::numbers::sqrt2);
    const double area = kTailStart * bell_curve(kTailStart) + tail;
    edge[0] = area / bell_curve(kTailStart);
    edge[1] = kTailStart;
    height[1] = bell_curve(kTailStart);
    for (std::size_t i = 2; i < kLayers; ++i) {
      height[i] = height[i - 1] + area / edge[i - 1];
      edge[i] = std::sqrt(-2 * std::log(height[i]));
    }
    height[kLayers] = 1;
  }
};

const Ziggurat kZiggurat;

// log P(Poisson(mean) = k). The plain k log(mean) - mean - log k! cancels for a large mean.
double log_poisson(double k, double mean) {
  if (k < 20) {
    double probability = 1;
    for (int i = 1; i <= static_cast<int>(k); ++i) probability *= mean / i;
    return std::log(probability) - mean;
  }
  const double r = 1 / (k * k);
  const double stirling = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / k;
  const double excess = k - mean;
  return excess - k * std::log1p(excess / mean) - std::log(2 * std::numbers::pi * k) / 2 - stirling;
}

}  // namespace

// Each step can be undone, so distinct arguments give distinct states. After two rounds every word
// depends on all four.
Random::Random(std::uint64_t seed, std::uint64_t path, std::uint64_t name, std::uint64_t purpose)
    : state_{seed, path, name, purpose} {
  for (int i = 0; i < 8; ++i) state_[i % 4] ^= scramble(state_[(i + 3) % 4]);
}

double Random::normal() {
  while (true) {
    const std::uint64_t word = bits();
    const std::size_t layer = word % Ziggurat::kLayers;  // bits that to_uniform leaves unused
    const double x = (2 * to_uniform(word) - 1) * kZiggurat.edge[layer];
    if (std::abs(x) < kZiggurat.edge[layer + 1]) return x;
    if (layer == 0) {
      while (true) {
        const double beyond = exponential() / Ziggurat::kTailStart;
        if (2 * exponential() > beyond * beyond) {
          return std::copysign(Ziggurat::kTailStart + beyond, x);
        }
      }
    }
    const double low = kZiggurat.height[layer];
    if (low + uniform() * (kZiggurat.height[layer + 1] - low) < bell_curve(x)) return x;
  }
}

// Marsaglia and Tsang (2000): d (1 + w)^3 for a normal w is nearly gamma, and rejection mends it.
double Random::gamma(double shape) {
  if (shape == 0 || !std::isfinite(shape)) return shape;
  if (shape < 1) {
    const double shrink = std::exp(-exponential() / shape);
    return shrink * gamma(shape + 1);
  }
  const double d = shape - 1.0 / 3;
  const double spread = 1 / (3 * std::sqrt(d));
  while (true) {
    const double x = normal();
    const double w = spread * x;
    if (w <= -1) continue;
    const double growth = w * (3 + w * (3 + w));
    const double u = uniform();
    if (u < 1 - 0.0331 * (x * x) * (x * x) ||
        std::log(u) < x * x / 2 + d * (3 * std::log1p(w) - growth)) {
      return d * (1 + w) * (1 + w) * (1 + w);
    }
  }
}

double Random::poisson(double mean) {
  if (!std::isfinite(mean)) return mean;
  if (mean < 10) {
    double product = uniform();
    if (product < 1 - mean) return 0;  // spares the exponential when events are rare
    const double floor = std::exp(-mean);
    int count = 0;
    for (; product > floor; ++count) product *= uniform();
    return count;
  }
  // Hörmann's transformed rejection (1993), whose constants hold for a mean of 10 or more.
  const double b = 0.931 + 2.53 * std::sqrt(mean);
  const double a = -0.059 + 0.02483 * b;
  const double surely = 0.9277 - 3.6224 / (b - 2);
  while (true) {
    const double u = uniform() - 0.5;
    const double v = uniform();
    const double margin = 0.5 - std::abs(u);
    const double k = std::floor((2 * a / margin + b) * u + mean + 0.43);
    if (margin >= 0.07 && v <= surely) return k;
    if (k < 0 || (margin < 0.013 && v > margin)) continue;
    const double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b);
    if (std::log(v * hat) <= log_poisson(k, mean)) return k;
  }
}

// Michael, Schucany and Haas (1976). The two roots are mean * ratio and mean / ratio; their own
// formula for the smaller one cancels when mean / shape is large.
double Random::inverse_gaussian(double mean, double shape) {
  const double x = normal();
  const double y = x * x * mean / (2 * shape);
  const double ratio = 1 + y + std::sqrt(y) * std::sqrt(y + 2);
  return uniform() * (1 + ratio) > 1 ? mean / ratio : mean * ratio;
}

}  // namespace dspfast
