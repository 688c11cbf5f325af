#include "prices/bootstrap.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "prices/discount.hpp"
#include "prices/schedule.hpp"
#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// Default within a millisecond, which is as good as at once.
constexpr double kLargestHazard = 1e11;
// The search ends at this relative miss of the quote, which is rounding.
constexpr double kExact = 4e-16;
// A quote this near to what a hazard of zero or infinity gives is matched by it.
constexpr double kMatched = 1e-12;
constexpr int kMostSteps = 200;
constexpr std::size_t kNamesPerTask = 64;

// Part of a period with one rate.
struct Segment {
  double length, rate, accrued;  // the last is the time from the period's start to the piece's
};

// The legs up to some time.
struct Position {
  double protection = 0, annuity = 0;
  double risky_discount = 1;  // D (1 - F) at that time
};

// The integrals of exp(-x s) and s exp(-x s) over 0 < s < 1, and exp(-x).
struct Fade {
  double exponent = 0, mean = 1, moment = 0.5, left = 1;

  Fade() = default;
  explicit Fade(double x) : exponent(x), left(std::exp(-x)) {
    if (std::abs(x) > 0.25) {
      mean = (1 - left) / x;
      moment = (mean - left) / x;
      return;
    }
    // Both differences cancel here. The moment is exp(-x) (1/2! + x/3! + x^2/4! + ...).
    double series = 1;
    for (int k = 14; k > 2; --k) series = 1 + series * x * (1.0 / k);
    moment = left * series / 2;
    mean = left + x * moment;
  }
};

// With one rate and one hazard, both legs are elementary. Whole periods repeat the same integrals.
Position advanced(Position at, const std::vector<Segment>& pieces, double hazard) {
  Fade fade;
  for (const auto& [length, rate, accrued] : pieces) {
    if (const double x = (hazard + rate) * length; x != fade.exponent) fade = Fade(x);
    const double scale = at.risky_discount * length;
    at.protection += scale * hazard * fade.mean;
    at.annuity += scale * ((1 - rate * accrued) * fade.mean - rate * length * fade.moment);
    at.risky_discount *= fade.left;
  }
  return at;
}

// The root of a rising function that is negative at 0 and positive at kLargestHazard: secant steps,
// and bisection whenever one leaves the bracket or they stall.
template <class Function>
double root(const Function& miss, double miss_at_zero, double guess) {
  double low = 0;
  double high = kLargestHazard;
  double previous = 0;
  double previous_miss = miss_at_zero;
  for (int step = 1; step <= kMostSteps; ++step) {
    const double value = miss(guess);
    (value < 0 ? low : high) = guess;
    if (std::abs(value) <= kExact || high - low <= kExact * high) return guess;
    const double secant = guess - value * (guess - previous) / (value - previous_miss);
    if (std::abs(value) <= kMatched && std::abs(value) >= std::abs(previous_miss)) return guess;
    previous = guess;
    previous_miss = value;
    const bool trusted = secant > low && secant < high && (step < 12 || step % 2 == 0);
    guess = trusted ? secant : low > 0 ? std::sqrt(low * high) : high / 16;
  }
  throw ConvergenceError("the search for a hazard did not end near " + to_text(guess));
}

class Bootstrapper {
 public:
  explicit Bootstrapper(const Quotes& quotes)
      : quotes_(quotes),
        maturities_(quotes.contracts.maturities[0]),
        width_(quotes.contracts.maturities.width) {}

  void run(std::size_t name, double* hazards, double* limits) {
    std::fill_n(hazards, width_, 0.0);
    std::fill_n(limits, width_, std::numeric_limits<double>::quiet_NaN());
    const Discount discount(quotes_.contracts.rates, name);
    std::size_t known = 0;
    for (std::size_t index = 0; index < width_; ++index) {
      const double spread = quotes_.spreads[name][index];
      if (std::isnan(spread)) continue;
      if (index % 64 == 63) checkpoint();
      static_cast<void>(discount.factor(maturities_[index]));  // refuses what pricing would
      // This swap's payment dates need not be those of the shorter ones, so it is priced from 0.
      const Schedule schedule{maturities_[index], quotes_.contracts.frequency};
      Position start;
      double time = 0;
      for (std::size_t i = 0; i < known; time = maturities_[i++]) {
        cut(schedule, discount, time, maturities_[i]);
        start = advanced(start, pieces_, hazards[i]);
      }
      cut(schedule, discount, time, schedule.maturity);
      const auto hazard = solve(start, spread, 1 - quotes_.recovery[name], limits[index]);
      if (!hazard) return;
      std::fill(hazards + known, hazards + width_, *hazard);
      known = index + 1;
    }
  }

 private:
  void cut(const Schedule& schedule, const Discount& discount, double from, double to) {
    pieces_.clear();
    schedule.for_each_period(from, to, [&](double part_start, double part_end, double opened) {
      discount.for_each_rate(part_start, part_end, [&](double start, double end, double rate) {
        pieces_.push_back({end - start, rate, start - opened});
      });
    });
  }

  // The hazard on the pieces in hand. If there is none, `limit` gets the nearest spread.
  std::optional<double> solve(const Position& start, double spread, double loss, double& limit) {
    const auto par_spread = [&](double hazard) {
      const Position end = advanced(start, pieces_, hazard);
      return loss * end.protection / end.annuity;
    };
    const double lowest = par_spread(0);
    if (spread <= lowest * (1 + kMatched) && spread >= lowest * (1 - kMatched)) return 0.0;
    const double highest = par_spread(kLargestHazard);
    if (spread < lowest || spread > highest * (1 + kMatched)) {
      limit = spread < lowest ? lowest : highest;
      return std::nullopt;
    }
    if (spread >= highest) return kLargestHazard;
    const auto miss = [&](double hazard) { return par_spread(hazard) / spread - 1; };
    return root(miss, lowest / spread - 1, std::min(spread / loss, kLargestHazard / 2));
  }

  const Quotes& quotes_;
  const double* maturities_;
  std::size_t width_;
  std::vector<Segment> pieces_;
};

}  // namespace

void bootstrap(const Quotes& quotes, double* hazards, double* limits, int threads) {
  constexpr double kNanosecondsPerQuote = 600;
  const std::size_t names = quotes.contracts.names;
  const std::size_t width = quotes.contracts.maturities.width;
  if (names == 0) return;
  threads = useful_threads(threads, kNanosecondsPerQuote * static_cast<double>(names * width));
  run_workers((names + kNamesPerTask - 1) / kNamesPerTask, threads, [&](TaskQueue& queue) {
    Bootstrapper bootstrapper(quotes);
    while (const auto task = queue.next()) {
      const std::size_t end = std::min(names, (*task + 1) * kNamesPerTask);
      for (std::size_t name = *task * kNamesPerTask; name < end; ++name) {
        bootstrapper.run(name, hazards + name * width, limits + name * width);
      }
    }
  });
}

}  // namespace dspfast
