#include "term_structure/simulate.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"
#include "term_structure/market.hpp"

namespace dspfast::term_structure {
namespace {

constexpr std::size_t kPathsPerTask = 256;

class Walker {
 public:
  Walker(const Grid& grid, const MarketTables& tables, const Request& request,
         const Results& results)
      : grid_(grid),
        request_(request),
        results_(results),
        market_(grid, tables),
        interest_(grid.steps + 1),
        remaining_(grid.steps + 1, 1),
        log_discounts_(grid.nodes.size()) {}

  // The market and the events have separate streams, so the market is the same for any loss rule.
  void walk(std::size_t path, std::vector<Announcement>& news) {
    market_.start(Random(request_.seed, path, 0, 0));
    Credit credit(request_.loss, Random(request_.seed, path, 0, 1));
    report(path, 0);
    for (std::size_t step = 0; step < grid_.steps; ++step) {
      for (const RiskyDate& date : market_.take_step(step)) {
        credit.reach_date(date.date, date.premium);
      }
      const double given = request_.given[step];
      const double other = market_.short_end(step) - given;
      require_finite(other, step + 1);
      const bool rate_given = request_.short_rate_given;
      credit.pass_time(grid_.nodes[step], grid_.nodes[step + 1], rate_given ? other : given);
      interest_[step + 1] = interest_[step] + (rate_given ? given : other);
      remaining_[step + 1] = credit.remaining();
      report(path, step + 1);
      if (++steps_taken_ % 256 == 0) checkpoint();
    }
    results_.default_time[path] = credit.first_event();
    results_.admissible[path] = credit.admissible();
    const auto earlier = static_cast<std::ptrdiff_t>(news.size());
    for (const RiskyDate& date : market_.announced()) {
      news.push_back({static_cast<std::int64_t>(path), date.announced, date.date});
    }
    std::ranges::sort(news.begin() + earlier, news.end(), {}, &Announcement::time);
  }

 private:
  void report(std::size_t path, std::size_t now) {
    for (std::size_t i = 0; i < request_.times.size(); ++i) {
      if (static_cast<std::size_t>(request_.times[i]) != now) continue;
      const std::size_t row = path * request_.times.size() + i;
      results_.discount[row] = std::exp(-interest_[now]);
      results_.remaining[row] = remaining_[now];
      require_finite(results_.discount[row] + remaining_[now], now);
      market_.log_discounts(now, log_discounts_);
      double* price = results_.prices + row * request_.maturities.size();
      for (const std::int64_t index : request_.maturities) {
        const auto node = static_cast<std::size_t>(index);
        *price = node < now ? remaining_[node] * std::exp(interest_[now] - interest_[node])
                            : remaining_[now] * std::exp(-log_discounts_[node]);
        require_finite(*price++, now);
      }
    }
  }

  void require_finite(double value, std::size_t now) const {
    if (std::isfinite(value)) return;
    throw std::overflow_error("the rates or prices of a path overflow by t = " +
                              to_text(grid_.nodes[now]) + "; are the volatilities decimals?");
  }

  const Grid& grid_;
  const Request& request_;
  const Results& results_;
  Market market_;
  std::vector<double> interest_, remaining_, log_discounts_;  // by node
  unsigned steps_taken_ = 0;
};

}  // namespace

std::vector<Announcement> simulate(const Grid& grid, const Request& request,
                                   const Results& results) {
  const MarketTables tables(grid);
  std::vector<std::vector<Announcement>> news(request.paths / kPathsPerTask + 1);
  const double nanoseconds =
      static_cast<double>(request.paths) * static_cast<double>(grid.steps * (50 + grid.cells()));
  const int threads = useful_threads(request.threads, nanoseconds);
  run_workers({request.paths, kPathsPerTask}, threads, [&](TaskQueue& queue) {
    Walker walker(grid, tables, request, results);
    while (const auto path = queue.next()) walker.walk(*path, news[*path / kPathsPerTask]);
  });
  std::vector<Announcement> all;
  for (auto& some : news) {
    all.insert(all.end(), some.begin(), some.end());
    some = std::vector<Announcement>();
  }
  return all;
}

}  // namespace dspfast::term_structure
