#include "prices/bootstrap.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "prices/discount.hpp"
#include "prices/factor_law.hpp"
#include "prices/hazard_search.hpp"
#include "prices/legs.hpp"
#include "prices/schedule.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// Part of a period with one rate.
struct Segment {
  double length, rate, accrued;  // the last is the time from the period's start to the segment's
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
Position advanced(Position at, const std::vector<Segment>& segments, double hazard) {
  Fade fade;
  for (const auto& [length, rate, accrued] : segments) {
    if (const double x = (hazard + rate) * length; x != fade.exponent) fade = Fade(x);
    const double scale = at.risky_discount * length;
    at.protection += scale * hazard * fade.mean;
    at.annuity += scale * ((1 - rate * accrued) * fade.mean - rate * length * fade.moment);
    at.risky_discount *= fade.left;
  }
  return at;
}

// For names without factors.
class ElementaryBootstrapper {
 public:
  explicit ElementaryBootstrapper(const Quotes& quotes) : quotes_(quotes) {}

  void run(const Block& block, double* hazards, double* limits) {
    for (int lane = 0; lane < block.size; ++lane) {
      const std::size_t name = block.name[lane];
      solve({quotes_, name, kTolerance, hazards, limits}, {quotes_.contracts.rates, name});
    }
  }

 private:
  // Above the rounding of a sum over thousands of periods.
  static constexpr double kTolerance = 1e-12;

  void solve(HazardSearch search, const Discount& discount) {
    const double* maturities = quotes_.contracts.maturities[0];
    for (std::size_t index = 0; index < quotes_.spreads.width; ++index) {
      search.begin(index);
      if (!search.searching()) continue;
      if (index % 64 == 63) checkpoint();
      static_cast<void>(discount.factor(maturities[index]));  // refuses what pricing would
      // This swap's payment dates need not be those of the shorter ones, so it is priced from 0.
      const Schedule schedule{maturities[index], quotes_.contracts.frequency};
      Position start;
      double time = 0;
      for (std::size_t i = 0; i < search.known(); time = maturities[i++]) {
        cut(schedule, discount, time, maturities[i]);
        start = advanced(start, segments_, search.hazards()[i]);
      }
      cut(schedule, discount, time, schedule.maturity);
      while (search.searching()) {
        const Position end = advanced(start, segments_, search.hazards()[index]);
        search.advance(end.protection, end.annuity);
      }
    }
  }

  void cut(const Schedule& schedule, const Discount& discount, double from, double to) {
    segments_.clear();
    schedule.for_each_period(from, to, [&](double part_start, double part_end, double opened) {
      discount.for_each_rate(part_start, part_end, [&](double start, double end, double rate) {
        segments_.push_back({end - start, rate, start - opened});
      });
    });
  }

  const Quotes& quotes_;
  std::vector<Segment> segments_;
};

// With factors the legs need quadrature, so a block's names search side by side.
class FactorBootstrapper {
 public:
  explicit FactorBootstrapper(const Quotes& quotes)
      : factors_(*quotes.factors),
        quotes_(quotes),
        tolerance_(tolerance_of(quotes.factors->traits().accuracy)),
        legs_(quotes.contracts, breaks(quotes), tolerance_) {}

  void run(const Block& block, double* hazards, double* limits) {
    factors_.load(block);
    searches_.clear();
    for (int lane = 0; lane < block.size; ++lane) {
      searches_.emplace_back(quotes_, block.name[lane], tolerance_.relative, hazards, limits);
    }
    const EventLaw law = [&](const Lanes& T) { return factors_.added_to(own_default(T[0]), T); };
    for (std::size_t index = 0; index < quotes_.spreads.width; ++index) {
      for (HazardSearch& search : searches_) search.begin(index);
      while (std::ranges::any_of(searches_, &HazardSearch::searching)) {
        legs_.integrate(block, index, law, 1);
        for (int lane = 0; lane < block.size; ++lane) {
          if (!searches_[lane].searching()) continue;
          searches_[lane].advance(legs_.protection(0)[lane], legs_.annuity(0)[lane]);
        }
      }
    }
  }

 private:
  static std::vector<double> breaks(const Quotes& quotes) {
    std::vector<double> times = quotes.factors->breaks();
    const double* maturities = quotes.contracts.maturities[0];
    times.insert(times.end(), maturities, maturities + quotes.spreads.width);
    return times;
  }

  [[nodiscard]] Lanes own_default(double T) const {
    const double* maturities = quotes_.contracts.maturities[0];
    Lanes probability{};
    for (std::size_t lane = 0; lane < searches_.size(); ++lane) {
      double hazard = 0;
      for (std::size_t i = 0; i < quotes_.spreads.width; ++i) {
        const double start = i == 0 ? 0 : maturities[i - 1];
        if (start >= T) break;
        hazard += searches_[lane].hazards()[i] * (std::min(maturities[i], T) - start);
      }
      probability.lane[lane] = -std::expm1(-hazard);
    }
    return probability;
  }

  FactorLaw factors_;
  const Quotes& quotes_;
  LegTolerance tolerance_;
  LegIntegrator legs_;
  std::vector<HazardSearch> searches_;
};

template <class Bootstrapper>
void run_all(const Quotes& quotes, double* hazards, double* limits, int threads,
             double nanoseconds_per_quote) {
  const std::size_t names = quotes.contracts.names;
  const auto count = static_cast<double>(names * quotes.spreads.width);
  threads = useful_threads(threads, nanoseconds_per_quote * count);
  run_workers((names + kLanes - 1) / kLanes, threads, [&](TaskQueue& queue) {
    Bootstrapper bootstrapper(quotes);
    while (const auto task = queue.next()) {
      bootstrapper.run(block_of(*task * kLanes, names), hazards, limits);
    }
  });
}

}  // namespace

void bootstrap(const Quotes& quotes, int threads, double* hazards, double* limits) {
  constexpr double kNanosecondsPerQuote = 600;
  constexpr double kHorizonsPerQuote = 200;
  if (quotes.contracts.names == 0) return;
  if (quotes.factors == nullptr) {
    run_all<ElementaryBootstrapper>(quotes, hazards, limits, threads, kNanosecondsPerQuote);
  } else {
    const double nanoseconds = kHorizonsPerQuote * quotes.factors->traits().nanoseconds;
    run_all<FactorBootstrapper>(quotes, hazards, limits, threads, nanoseconds);
  }
}

}  // namespace dspfast
