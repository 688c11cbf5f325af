#include "portfolio/scenarios.hpp"

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <utility>

#include "numerics/random.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// Draws an index, or its label, with a chance in proportion to its weight, by Walker's alias
// method.
class Choice {
 public:
  explicit Choice(std::span<const double> weights, std::span<const std::int64_t> labels = {})
      : total_(std::reduce(weights.begin(), weights.end())) {
    std::vector<std::size_t> light;
    std::vector<std::size_t> heavy;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const std::size_t index = labels.empty() ? i : static_cast<std::size_t>(labels[i]);
      if (weights[i] > 0) cells_.push_back({weights[i] / total_, index, index});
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

// What all threads share.
struct Choices {
  struct Shared {
    bool is_law;
    Choice count, name;
  };

  explicit Choices(const ScenarioBook& book) : own(book.own_rates), draws(10 + own.total()) {
    shared.reserve(book.shared.size());
    for (const SharedEvents& events : book.shared) {
      shared.push_back(
          {events.is_law, Choice(events.counts), Choice(events.loadings, events.names)});
      for (std::size_t size = 1; size < events.counts.size(); ++size) {
        draws += static_cast<double>(size) * events.counts[size];
      }
    }
  }

  Choice own;
  std::vector<Shared> shared;
  double draws;  // about how many a path takes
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
  PathDrawer(const ScenarioBook& book, const Choices& choices)
      : book_(book), choices_(choices), lost_in_(book.once.size(), -1) {}

  // Calls lose(name, events) for all the events that count.
  template <class Lose>
  void draw(std::int64_t path, const Lose& lose) {
    Random random(book_.seed, path);
    std::size_t lost = 0;
    // Returns whether further events can still matter.
    const auto hit = [&](std::size_t name, double events) {
      if (!book_.once[name]) {
        lose(name, events);
      } else if (std::exchange(lost_in_[name], path) != path) {
        lose(name, 1);
        ++lost;
      }
      return lost < lost_in_.size();
    };
    repeat(random.poisson(choices_.own.total()), [&] {
      const std::size_t burst = choices_.own(random);
      return hit(book_.own_names[burst], static_cast<double>(book_.own_sizes[burst]));
    });
    for (const Choices::Shared& shared : choices_.shared) {
      double events = 0;
      repeat(shared.is_law ? 1 : random.poisson(shared.count.total()), [&] {
        events += static_cast<double>(shared.count(random));
        return true;
      });
      repeat(events, [&] { return hit(shared.name(random), 1); });
    }
  }

 private:
  const ScenarioBook& book_;
  const Choices& choices_;
  std::vector<std::int64_t> lost_in_;  // the last path that hit each name
};

}  // namespace

void draw_scenarios(const ScenarioBook& book, std::span<double> counts, std::span<double> losses,
                    int threads, const std::function<void(double)>& report) {
  constexpr double kDrawsPerTask = 1e4;
  constexpr double kNanosecondsPerDraw = 10;
  constexpr std::size_t kTasksPerReport = 512;  // some twenty reports a second
  const Choices choices(book);
  const std::size_t paths = counts.size();
  const auto paths_per_task = static_cast<std::size_t>(1 + kDrawsPerTask / choices.draws);
  threads =
      useful_threads(threads, kNanosecondsPerDraw * choices.draws * static_cast<double>(paths));
  run_workers({paths, paths_per_task}, threads, [&](TaskQueue& queue) {
    PathDrawer drawer(book, choices);
    for (std::size_t unreported = 1; const auto path = queue.next(); ++unreported) {
      double count = 0;
      double loss = 0;
      drawer.draw(static_cast<std::int64_t>(*path), [&](std::size_t name, double events) {
        count += events;
        loss += events * book.exposure[name];
      });
      counts[*path] = count;
      losses[*path] = loss;
      if (unreported == kTasksPerReport * paths_per_task && queue.is_callers()) {
        report(static_cast<double>(*path + 1) / static_cast<double>(paths));
        unreported = 0;
      }
    }
  });
}

void sum_group_losses(const ScenarioBook& book, std::span<const std::int64_t> paths,
                      std::span<const double> weights, std::span<const double> other_weights,
                      std::span<const std::int64_t> group_of_name, std::span<double> sums) {
  const Choices choices(book);
  PathDrawer drawer(book, choices);
  std::vector<double> losses(sums.size() / kSumsPerGroup);
  std::vector<std::size_t> groups_hit;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    checkpoint();
    groups_hit.clear();
    drawer.draw(paths[i], [&](std::size_t name, double events) {
      const std::size_t group = group_of_name[name];
      if (losses[group] == 0 && book.exposure[name] > 0) groups_hit.push_back(group);
      losses[group] += events * book.exposure[name];
    });
    const double weight = weights[i];
    for (const std::size_t group : groups_hit) {
      const double loss = std::exchange(losses[group], 0);
      const auto sum = sums.subspan(kSumsPerGroup * group);
      sum[0] += weight * loss;
      sum[1] += weight * weight * loss;
      sum[2] += weight * weight * loss * loss;
      sum[3] += other_weights[i] * loss;
    }
  }
}

}  // namespace dspfast
