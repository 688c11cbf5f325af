// The CIR intensity, with or without jumps.
//
// Over a step of length h the intensity moves exactly, as a gamma variable whose shape holds a
// Poisson number N. Given N and both ends, its integral is an infinite sum of gamma variables
// (Glasserman and Kim 2011; Choi and Kwok 2024). One gamma variable with the same mean and variance
// stands in for that sum.
#include <cmath>

#include "simulation/parts.hpp"
#include "simulation/relaxation.hpp"

namespace dspfast::simulation {
namespace {

// The sums over k >= 1 of 1 / d^p and of (pi k)^2 / d^(p+1), where d = a^2 + (pi k)^2.
struct BridgeSums {
  double plain[2], weighted[2];  // p = 1, 2

  explicit BridgeSums(double a) {
    const double x = a * a;
    if (a > 0.1) {
      const double coth = 1 / std::tanh(a);
      const double csch_squared = 1 / (std::sinh(a) * std::sinh(a));
      plain[0] = (a * coth - 1) / (2 * x);
      plain[1] = (a * coth + x * csch_squared - 2) / (4 * x * x);
      weighted[0] = (coth - a * csch_squared) / (4 * a);
      weighted[1] = (coth + a * csch_squared * (1 - 2 * a * coth)) / (16 * a * x);
      return;
    }
    // Those cancel for small a. Here the series of (a coth a - 1) / (2 a^2) is differentiated.
    plain[0] = 1.0 / 6 - x * (1.0 / 90 - x * (1.0 / 945 - x * (1.0 / 9450 - x / 93555)));
    plain[1] = 1.0 / 90 - x * (2.0 / 945 - x * (3.0 / 9450 - x * 4 / 93555));
    weighted[0] = plain[0] - x * plain[1];
    weighted[1] = plain[1] - x * (1.0 / 945 - x * (3.0 / 9450 - x * 6 / 93555));
  }
};

class SquareRootStep {
 public:
  SquareRootStep(const SquareRoot& model, double h) : h_(h) {
    const double variance = model.vol * model.vol;
    const double a = model.speed * h;
    scale_ = variance * h * (a > 0 ? -std::expm1(-a) / a : 1) / 2;
    kept_ = std::exp(-a) / scale_;
    shape_ = 2 * model.speed * model.mean / variance;
    const BridgeSums sums(a / 2);
    const double unit = variance * h * h;
    mean_of_ends_ = 2 * sums.weighted[0] * h;
    mean_of_shape_ = sums.plain[0] / 2 * unit;
    // The variances are kept over `unit`, whose square could underflow.
    variance_of_ends_ = 2 * sums.weighted[1] * h;
    variance_of_shape_ = sums.plain[1] / 4 * unit;
    unit_ = unit;
  }

  [[nodiscard]] double length() const { return h_; }

  double take(Path& path, Period step, double first) const {
    const double N = path.random.poisson(first * kept_);
    const double last = scale_ * path.random.gamma(shape_ + N);
    const double ends = first + last;
    const double mean = ends * mean_of_ends_ + (shape_ + 2 * N) * mean_of_shape_;
    if (mean == 0) return last;
    const double spread =
        unit_ * ((ends * variance_of_ends_ + (shape_ + 2 * N) * variance_of_shape_) / mean);
    // Events within the step are placed as if the intensity were a straight line.
    path.gain(spread * path.random.gamma(mean / spread), [&](double share) {
      return step.at(linear_quantile(ends > 0 ? first / ends : 0.5, share));
    });
    return last;
  }

 private:
  double h_, scale_, kept_, shape_, unit_;
  double mean_of_ends_, mean_of_shape_, variance_of_ends_, variance_of_shape_;
};

// Below this value of (vol h)^2 the noise is lost in rounding, and its inverse could overflow.
constexpr double kNegligibleNoise = 1e-200;

}  // namespace

void walk_square_root(const Paths& paths, const Schedule& schedule, SquareRoot model,
                      double weight) {
  // A multiple of a square-root process is one too.
  model.mean *= weight;
  model.vol *= std::sqrt(weight);
  model.intensity *= weight;
  model.jump_mean *= weight;
  const double longest = schedule.step(model.speed);
  SquareRootStep step(model, longest);
  const auto move = [&](Path& path, Period period, double intensity) {
    const double noise = model.vol * period.length();
    if (noise * noise < kNegligibleNoise) {
      return relax(path, period, model.speed, intensity, model.speed * model.mean);
    }
    const EvenCuts steps(period, longest);
    if (steps.length() != step.length()) step = SquareRootStep(model, steps.length());
    for (std::size_t i = 0; i < steps.size(); ++i) {
      intensity = step.take(path, steps[i], intensity);
      path.pace();
    }
    return intensity;
  };
  walk_between_jumps(paths, schedule, model.intensity, model.jump_mean > 0 ? model.jump_rate : 0,
                     move, [&](Random& random) { return model.jump_mean * random.exponential(); });
}

}  // namespace dspfast::simulation
