#include "portfolio/scenarios.hpp"

#include <algorithm>
#include <cstddef>
#include <numeric>

#include "numerics/random.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// Draws an index with a chance in proportion to its weight, by Walker's alias method.
class Choice {
 public:
  explicit Choice(std::span<const double> weights)
      : total_(std::reduce(weights.begin(), weights.end())) {
    std::vector<std::size_t> light;
    std::vector<std::size_t> heavy;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if (weights[i] > 0) cells_.push_back({weights[i] / total_, i, i});
    }
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      cells_[i].threshold *= static_cast<double>(cells_.size());
      (cells_[i].threshold < 1 ? light : heavy).push_back(i);
    }
    while (!light.empty() && !heavy.empty()) {
      Cell& small = cells_[light.back()];
      Cell& large = cells_[heavy.back()];
      light.pop_back();
      small.alias = large.index;
      large.threshold -= 1 - small.threshold;
      if (large.threshold < 1) {
        light.push_back(heavy.back());
        heavy.pop_back();
      }
    }
  }

  [[nodiscard]] double total() const { return total_; }

  std::size_t operator()(Random& random) const {
    const double place = random.uniform() * static_cast<double>(cells_.size());
    const Cell& cell = cells_[std::min(static_cast<std::size_t>(place), cells_.size() - 1)];
    return random.uniform() < cell.threshold ? cell.index : cell.alias;
  }

 private:
  struct Cell {
    double threshold;
    std::size_t index, alias;
  };

  double total_;
  std::vector<Cell> cells_;
};

struct FactorChoices {
  Choice burst, name;
};

// Calls `draw` `times` times, or until it returns false.
template <class Draw>
void repeat(double times, const Draw& draw) {
  for (std::uint64_t done = 1; static_cast<double>(done) <= times && draw(); ++done) {
    if (done % 65536 == 0) checkpoint();
  }
}

// Draws one path after another. Each thread has its own.
class PathDrawer {
 public:
  PathDrawer(const ScenarioBook& book, const Choice& own, std::span<const FactorChoices> factors)
      : book_(book), own_(own), factors_(factors), lost_in_(book.first_only ? names() : 0) {}

  void draw(Random random, double& count, double& loss) {
    ++path_;
    count_ = loss_ = 0;
    repeat(random.poisson(own_.total()), [&] {
      const std::size_t burst = own_(random);
      return hit(book_.own_names[burst], static_cast<double>(book_.own_sizes[burst]));
    });
    for (const FactorChoices& factor : factors_) {
      double events = 0;
      repeat(random.poisson(factor.burst.total()), [&] {
        events += static_cast<double>(factor.burst(random));
        return true;
      });
      repeat(events, [&] { return hit(factor.name(random), 1); });
    }
    count = count_;
    loss = loss_;
  }

 private:
  [[nodiscard]] std::size_t names() const { return book_.exposure.size(); }

  // Returns whether further events can still matter.
  bool hit(std::size_t name, double events) {
    if (book_.first_only) {
      events = lost_in_[name] == path_ ? 0 : 1;
      lost_in_[name] = path_;
    }
    count_ += events;
    loss_ += events * book_.exposure[name];
    return !book_.first_only || count_ < static_cast<double>(names());
  }

  const ScenarioBook& book_;
  const Choice& own_;
  std::span<const FactorChoices> factors_;
  std::vector<std::uint64_t> lost_in_;  // the last path that hit each name
  std::uint64_t path_ = 0;
  double count_ = 0, loss_ = 0;
};

}  // namespace

void draw_scenarios(const ScenarioBook& book, std::uint64_t seed, std::span<double> counts,
                    std::span<double> losses, int threads) {
  const Choice own(book.own_rates);
  std::vector<FactorChoices> factors;
  factors.reserve(book.factors.size());
  double draws = 10 + own.total();
  for (const FactorEvents& factor : book.factors) {
    factors.push_back({Choice(factor.burst_rates), Choice(factor.loadings)});
    for (std::size_t size = 1; size < factor.burst_rates.size(); ++size) {
      draws += static_cast<double>(size) * factor.burst_rates[size];
    }
  }
  const std::size_t paths = counts.size();
  const auto paths_per_task = static_cast<std::size_t>(1 + 1e4 / draws);
  const std::size_t tasks = (paths + paths_per_task - 1) / paths_per_task;
  threads = useful_threads(threads, 10 * draws * static_cast<double>(paths));
  run_workers(tasks, threads, [&](TaskQueue& queue) {
    PathDrawer drawer(book, own, factors);
    while (const auto task = queue.next()) {
      const std::size_t end = std::min(paths, (*task + 1) * paths_per_task);
      for (std::size_t path = *task * paths_per_task; path < end; ++path) {
        drawer.draw(Random(seed, path), counts[path], losses[path]);
      }
    }
  });
}

}  // namespace dspfast
