#include "structural/roots.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

namespace dspfast::structural {
namespace {

using std::numbers::pi;
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr int kMostSteps = 300;
// Convergence is at least quadratic, so a step of this relative size is the last one needed.
constexpr double kLastStep = 1e-9;

// Exponential jumps: psi is rational.

struct Cubic {
  std::array<Complex, 4> coefficient{};  // from the constant up
  int degree = 0;

  struct Value {
    Complex value, slope, half_curvature;
  };

  [[nodiscard]] Value at(Complex w) const {
    Value result{};
    for (int k = degree; k >= 0; --k) {
      result.half_curvature = result.half_curvature * w + result.slope;
      result.slope = result.slope * w + result.value;
      result.value = result.value * w + coefficient[k];
    }
    return result;
  }

  void multiply(Complex constant, double linear) {
    for (int k = 3; k > 0; --k) {
      coefficient[k] = constant * coefficient[k] + linear * coefficient[k - 1];
    }
    coefficient[0] *= constant;
    if (linear != 0) ++degree;
  }

  // Divides by w - root. This is stable if no other root is much smaller.
  void deflate(Complex root) {
    Complex carry = 0;
    for (int k = degree--; k >= 0; --k) {
      const Complex next = carry * root + coefficient[k];
      coefficient[k] = carry;
      carry = next;
    }
  }
};

// Laguerre's method from 0, which reaches a root of small modulus.
Complex small_root(const Cubic& cubic) {
  const double n = cubic.degree;
  Complex w = 0;
  for (int count = 1; count <= kMostSteps; ++count) {
    const auto [value, slope, half_curvature] = cubic.at(w);
    if (value == 0.0) return w;
    const Complex spread =
        std::sqrt((n - 1) * ((n - 1) * slope * slope - 2 * n * value * half_curvature));
    const bool aligned = (slope * std::conj(spread)).real() >= 0;
    const Complex step = n * value / (aligned ? slope + spread : slope - spread);
    if (cubic.degree < 3 || size_of(step) <= kLastStep * size_of(w)) return w - step;
    w -= count % 10 == 0 ? 0.6 * step : step;  // an odd step now and then breaks any cycle
  }
  return {kNaN, kNaN};
}

Roots exponential_roots(const Process& process, Complex q) {
  const auto& [jumps, drift, down, up] = process;
  // q - psi(w) = numerator / denominator. A side without jumps adds no factor to either.
  const auto factor = [](Side side, double sign) {
    return side.activity > 0 ? std::array{side.decay, sign} : std::array{1.0, 0.0};
  };
  const auto below = factor(down, 1);
  const auto above = factor(up, -1);
  Cubic numerator{{1.0}};
  numerator.multiply(q, -drift);
  numerator.multiply(below[0], below[1]);
  numerator.multiply(above[0], above[1]);
  for (int k = 0; k < 2; ++k) {
    numerator.coefficient[k + 1] += down.activity * above[k] - up.activity * below[k];
  }

  std::array<Complex, 3> found{};
  for (Cubic rest = numerator; rest.degree > 0; rest.deflate(found[rest.degree - 1])) {
    found[rest.degree - 1] = small_root(rest);
  }
  // The numbers of roots on each side are known. The slant sorts those that are real to rounding.
  const auto height = [](Complex w) { return w.imag() + 1e-13 * w.real(); };
  for (int i = 1; i < numerator.degree; ++i) {
    for (int j = 0; j < i; ++j) {
      if (height(found[i]) < height(found[j])) std::swap(found[i], found[j]);
    }
  }
  const int downward = static_cast<int>(down.activity > 0) + static_cast<int>(drift < 0);
  Roots roots;
  for (int i = 0; i < numerator.degree; ++i) {
    const Complex w = found[i];
    const Complex denominator = (below[0] + below[1] * w) * (above[0] + above[1] * w);
    (i < downward ? roots.down : roots.up).add({w, -denominator / numerator.at(w).slope});
  }
  return roots;
}

// Gamma jumps. The unknown is s = log(1 + w / down.decay), since a root can lie closer to the
// branch point -down.decay than w itself can show.

constexpr double kLargestLog = 150;

struct Trial {
  Complex s, w, psi, dw, dpsi;  // the derivatives are in s
};

Trial trial_at(const Process& process, Complex s) {
  const auto& [jumps, drift, down, up] = process;
  const Complex w = down.decay * expm1(s);
  const Complex dw = down.decay * exponential(s);
  const Process rest{jumps, drift, {}, up};
  return {s, w, rest.exponent(w) - down.activity * s, dw,
          rest.exponent_slope(w) * dw - down.activity};
}

// The part of the lower half-plane where Im psi > 0 is mapped one to one onto the strip
// 0 < Im q < pi down.activity and, if the drift is negative, the half-plane above it. Both are
// convex, so short Newton steps lead to the root from any start whose image is in the same one.
std::optional<Root> gamma_root_below(const Process& process, Complex q) {
  const auto& [jumps, drift, down, up] = process;
  const double edge = pi * down.activity;
  const bool in_strip = q.imag() < edge;
  if (!in_strip && drift >= 0) return std::nullopt;

  Complex start;
  if (in_strip) {
    const double others = std::abs(drift) + up.activity / (down.decay + up.decay);
    start = {-std::log1p(2 * others * down.decay / down.activity), -pi / 2};
  } else {
    start = log1p(Complex(0, (std::abs(q) + pi * up.activity) / (drift * down.decay)));
  }
  const auto is_inside = [&](const Trial& trial) {
    return trial.s.imag() < 0 && trial.s.imag() > -pi && trial.psi.imag() > 0 &&
           (trial.psi.imag() < edge) == in_strip;
  };

  Trial best = trial_at(process, start);
  for (int count = 0; count < kMostSteps; ++count) {
    const Complex step = (q - best.psi) / best.dpsi;
    if (size_of(step) <= kLastStep * size_of(best.s)) {
      best = trial_at(process, best.s + step);
      return Root{best.w, best.dw / best.dpsi};
    }
    if (best.s.real() > kLargestLog && step.real() > 0) return std::nullopt;
    // Limits how far exp(s) may grow in one step.
    const double room = std::abs(best.s.real()) + 3;
    for (double part = step.real() > room ? room / step.real() : 1;; part /= 2) {
      if (!(part > 1e-30)) return Root{kNaN, kNaN};
      const Trial next = trial_at(process, best.s + part * step);
      if (is_inside(next) &&
          std::norm(q - next.psi) <= (1 - 0.75 * part) * std::norm(q - best.psi)) {
        best = next;
        break;
      }
    }
  }
  return Root{kNaN, kNaN};
}

}  // namespace

Roots roots_of(const Process& process, Complex q) {
  if (process.jumps == Jumps::exponential) return exponential_roots(process, q);
  Roots roots;
  if (const auto root = gamma_root_below(process, q)) roots.down.add(*root);
  if (const auto root = gamma_root_below(process.mirrored(), q)) {
    roots.up.add({-root->w, -root->slope});
  }
  return roots;
}

}  // namespace dspfast::structural
