#include "portfolio/own_jumps.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// Turns a name's bursts into jumps on the lattice. Of k events, a binomial number is rounded up.
class Spreader {
 public:
  Spreader(std::size_t most_points, double negligible)
      : most_points_(most_points), negligible_(negligible) {}

  // Calls add(start, rate, chances) for each size of burst: jumps of size start + i come at
  // rate * chances[i]. Returns the rate of those that are too large for the lattice.
  template <class Add>
  double spread(const Bursts& bursts, double units, const Add& add) {
    const double whole = std::floor(units);
    const double up = units - whole;
    const double negligible = 1e-3 * negligible_ * std::min(std::ranges::max(bursts.rates), 1.0);
    double beyond = bursts.tail;
    chances_.assign(1, 1.0);
    std::size_t fewest_up = 0;
    for (std::size_t k = 1; k < bursts.rates.size(); ++k) {
      if (up > 0) fewest_up += add_event(up, negligible);
      const double start = whole * static_cast<double>(k) + static_cast<double>(fewest_up);
      if (start + static_cast<double>(chances_.size()) > static_cast<double>(most_points_)) {
        beyond += bursts.rates[k];
      } else {
        add(static_cast<std::size_t>(start), bursts.rates[k], std::span<const double>(chances_));
      }
      if (k % 256 == 0) checkpoint();
    }
    return beyond;
  }

 private:
  // One step of Pascal's rule. Returns how many chances it dropped from the front.
  std::size_t add_event(double up, double negligible) {
    const std::size_t size = chances_.size();
    next_.resize(size + 1);
    next_[0] = (1 - up) * chances_[0];
    for (std::size_t i = 1; i < size; ++i) next_[i] = (1 - up) * chances_[i] + up * chances_[i - 1];
    next_[size] = up * chances_[size - 1];
    chances_.swap(next_);
    if (chances_.back() < negligible) chances_.pop_back();
    if (chances_.front() >= negligible) return 0;
    chances_.erase(chances_.begin());
    return 1;
  }

  std::size_t most_points_;
  double negligible_;
  std::vector<double> chances_, next_;
};

// The names are cut into the same slices for any number of threads. There are few of them, since
// each may need a lattice of its own.
constexpr std::size_t kMostSlices = 8;

void for_each_slice(
    const Term& term, std::size_t names, int threads,
    const std::function<void(std::size_t slice, std::size_t first, std::size_t last)>& work) {
  const std::size_t slices = std::clamp<std::size_t>(names / 256, 1, kMostSlices);
  const double nanoseconds = static_cast<double>(names) * (500 + 10 * term.traits().nanoseconds);
  for_each_task(slices, useful_threads(threads, nanoseconds), [&](std::size_t slice) {
    work(slice, names * slice / slices, names * (slice + 1) / slices);
  });
}

std::size_t largest_burst(std::size_t most_points, double units) {
  return static_cast<std::size_t>(static_cast<double>(most_points) / units);
}

}  // namespace

OwnJumps own_jumps(const BurstSource& source, std::span<const double> units,
                   std::size_t most_points, int threads) {
  const double most_beyond = source.most_beyond;
  std::vector<OwnJumps> parts(kMostSlices);
  for_each_slice(
      source.term, units.size(), threads,
      [&](std::size_t slice, std::size_t first, std::size_t last) {
        OwnJumps& jumps = parts[slice];
        Spreader spreader(most_points, source.negligible);
        const auto add = [&](std::size_t start, double rate, std::span<const double> chances) {
          if (jumps.rates.size() < start + chances.size())
            jumps.rates.resize(start + chances.size());
          for (std::size_t i = 0; i < chances.size(); ++i)
            jumps.rates[start + i] += rate * chances[i];
        };
        const auto largest = [&](std::size_t name) {
          return jumps.beyond > most_beyond ? 0 : largest_burst(most_points, units[name]);
        };
        for_each_name(source, first, last, largest, [&](std::size_t name, const Bursts& bursts) {
          jumps.beyond +=
              bursts.tail > most_beyond ? bursts.tail : spreader.spread(bursts, units[name], add);
        });
      });
  OwnJumps sum;
  for (const OwnJumps& part : parts) {
    sum.rates.resize(std::max(sum.rates.size(), part.rates.size()));
    std::ranges::transform(part.rates, sum.rates, sum.rates.begin(), std::plus{});
    sum.beyond += part.beyond;
  }
  return sum;
}

std::vector<double> weigh_own_jumps(const BurstSource& source, std::span<const double> units,
                                    std::size_t most_points, std::span<const double> weight,
                                    int threads) {
  std::vector<double> sums(units.size());
  const auto largest = [&](std::size_t name) { return largest_burst(most_points, units[name]); };
  for_each_slice(
      source.term, units.size(), threads,
      [&](std::size_t /*slice*/, std::size_t first, std::size_t last) {
        Spreader spreader(most_points, source.negligible);
        for_each_name(source, first, last, largest, [&](std::size_t name, const Bursts& bursts) {
          double sum = 0;
          const auto add = [&](std::size_t jump, double rate, std::span<const double> chances) {
            for (const double chance : chances) {
              sum += rate * chance * static_cast<double>(jump) *
                     weight[std::min(jump, weight.size() - 1)];
              ++jump;
            }
          };
          spreader.spread(bursts, units[name], add);
          sums[name] = sum;
        });
      });
  return sums;
}

}  // namespace dspfast
