// Hazards with independent increments.
//
// Infinitely many jumps cannot be drawn one by one, but only finitely many of them carry an event:
// those of the measure times 1 - exp(-z). They are drawn singly, which gives exact times. The rest
// are independent of them and matter only through their sum, which has a known law.
#include <cmath>

#include "simulation/parts.hpp"

namespace dspfast::simulation {
namespace {

void record(Path& path, double time, const EventfulJump& jump) {
  path.quiet(jump.size);
  path.events(time, jump.events);
}

// What all paths share of one piece.
struct TemperedPiece {
  Period period;
  TemperedJumps all, quiet;
  double eventful_rate;

  void walk(Path& path) const {
    double elapsed = 0;
    while (path.timing()) {
      elapsed += path.random.exponential() / eventful_rate;
      if (elapsed > period.length()) {
        path.quiet(quiet.total(path.random, period.length()));
        path.pace();
        return;
      }
      record(path, period.from + elapsed, eventful_jump(path.random, all.size, all.Y));
    }
    path.quiet(quiet.total(path.random, elapsed));
    path.jump(period.to, all.total(path.random, period.length() - elapsed));
  }
};

// A Sato hazard runs on the clock q = size T^exponent. Up to q its jumps have the measure
//
//     nu_q(dz) = activity / Gamma(1 - Y) q^Y exp(-z / q) z^(-1-Y) dz.
class SatoWalk {
 public:
  SatoWalk(const TemperedJumps& jumps, double exponent)
      : activity_(jumps.activity), size_(jumps.size), Y_(jumps.Y), exponent_(exponent) {}

  [[nodiscard]] double clock(double time) const { return size_ * std::pow(time, exponent_); }

  void walk(Path& path, double from, double to) const {
    double reached = from;
    double eventful = box_cox(Y_, std::log1p(from));  // their expected number over `activity`
    while (path.timing() && reached < to) {
      eventful += path.random.exponential() / activity_;
      reached = std::fmin(std::expm1(inverse_box_cox(Y_, eventful)), to);
      if (reached < to) {
        record(path, std::pow(reached / size_, 1 / exponent_), eventful_at(path.random, reached));
      }
    }
    path.quiet(total(path, from, reached, 1));
    path.jump(0, total(path, reached, to, 0));  // nothing, unless times are no longer wanted
  }

 private:
  // The derivative of nu_q in q is a mixture of the measures of index Y and Y - 1.
  [[nodiscard]] EventfulJump eventful_at(Random& random, double q) const {
    const double second = std::expm1((1 - Y_) * std::log1p(q)) / q;
    return eventful_jump(random, q, random.uniform() < second ? Y_ - 1 : Y_);
  }

  // The sum of the jumps of (nu_to - nu_from) exp(-tilt z). With m = 1 / q + tilt that measure is,
  // but for a common factor, the tempered stable (to^Y - from^Y) exp(-m_to z) plus the finite
  // from^Y (exp(-m_to z) - exp(-m_from z)), which is a mixture over m of gamma laws.
  [[nodiscard]] double total(Path& path, double from, double to, double tilt) const {
    if (to <= from) return 0;
    const double largest = to / (1 + tilt * to);
    TemperedJumps stable{activity_ * std::pow(1 + tilt * to, Y_), largest, Y_};
    if (from == 0) return stable.total(path.random, 1);
    const double growth = std::log(to) - std::log(from);
    double sum = stable.total(path.random, -std::expm1(-Y_ * growth));
    const double width = box_cox(-Y_, growth - std::log1p(tilt * (to - from) / (1 + tilt * from)));
    const double expected = activity_ * std::pow(1 + tilt * from, Y_) * width;
    if (!(expected > 0)) return sum;
    require_few_jumps(expected);
    const double log_smallest = std::log(from / (1 + tilt * from));
    for (auto left = static_cast<std::size_t>(path.random.poisson(expected)); left > 0; --left) {
      const double log_ratio = inverse_box_cox(-Y_, path.random.uniform() * width);
      sum += std::exp(log_smallest + log_ratio) * path.random.gamma(1 - Y_);
      path.pace();
    }
    return sum;
  }

  double activity_, size_, Y_, exponent_;
};

}  // namespace

void walk_known(const Paths& paths, const Timetable<double>& gains) {
  for (std::size_t i = 0; i < paths.size; ++i) {
    Path& path = paths.start(i);
    for (const auto& pieces : gains) {
      for (const auto& [period, gain] : pieces) path.flow(period, gain);
      path.close(0);
    }
  }
}

void walk_tempered(const Paths& paths, const Timetable<TemperedJumps>& pieces) {
  std::vector<std::vector<TemperedPiece>> prepared;
  for (const auto& own : pieces) {
    auto& list = prepared.emplace_back();
    for (const auto& [period, jumps] : own) {
      if (!jumps.none()) list.push_back({period, jumps, jumps.quiet(), jumps.eventful_rate()});
    }
  }
  for (std::size_t i = 0; i < paths.size; ++i) {
    Path& path = paths.start(i);
    for (const auto& list : prepared) {
      for (const TemperedPiece& piece : list) piece.walk(path);
      path.close();
    }
  }
}

void walk_sato(const Paths& paths, const Schedule& schedule, const TemperedJumps& jumps,
               double exponent) {
  if (jumps.none()) return;
  const SatoWalk sato(jumps, exponent);
  std::vector<Period> clocks;
  for (const auto& [from, to] : schedule.periods()) {
    clocks.push_back({sato.clock(from), sato.clock(to)});
    require_countable(clocks.back().to, to);
  }
  for (std::size_t i = 0; i < paths.size; ++i) {
    Path& path = paths.start(i);
    for (const auto& [from, to] : clocks) {
      sato.walk(path, from, to);
      path.close();
    }
  }
}

}  // namespace dspfast::simulation
