#include "defaults/factor.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "defaults/errors.hpp"

namespace dspfast::defaults {
namespace {

// The law of a count costs the square of its length: most of an hour at this one.
constexpr double kMostEvents = 4e6;
// A count is looked at up to this length. A longer one is thinned until it fits.
constexpr std::size_t kShortestProbe = 64, kLongestProbe = 1024;
// Below this many events, it is cheaper to go on to saturation than to look for infinite jumps.
constexpr double kFewEvents = 16384;
// The share of a tail that a model's quadrature may miss.
constexpr double kTailRounding = 1e-11;

[[noreturn]] void refuse() {
  throw OutOfReach(
      "a factor can bring over 4,000,000 events, too many for an exact law with events=\"first\"");
}

}  // namespace

double Factor::total_loading() const { return std::reduce(loadings.begin(), loadings.end()); }

// So many events are thinned to about 8, which come to 64 with a chance of 1e-35.
double Factor::far_beyond(double events, double T) const {
  return tail(8 * total_loading() / events, T, kShortestProbe);
}

Saturation::Saturation(const Factor& factor, std::size_t enough_names) {
  const std::size_t names = factor.loadings.size();
  const std::size_t too_few = std::min(enough_names, names) - 1;
  const std::size_t others = names - too_few;
  const double total = factor.total_loading();
  std::vector<double> loadings(factor.loadings.begin(), factor.loadings.end());
  const auto largest = loadings.begin() + static_cast<std::ptrdiff_t>(others);
  std::ranges::nth_element(loadings, largest);

  // All events fall within some set of too few names. Each leaves a set with at least this chance.
  const double escape = std::reduce(loadings.begin(), largest) / total;
  const double decay = -std::log1p(-std::min(escape, 1 - std::numeric_limits<double>::epsilon()));
  double log_sets = 0;
  for (std::size_t i = 0; i < std::min(too_few, others); ++i) {
    log_sets += std::log(static_cast<double>(names - i) / static_cast<double>(i + 1));
  }
  bounds_.push_back({log_sets, decay});

  // That is loose if the sets are many. Chernoff's bound is not, for a sum of geometric waits for
  // the next new name. They are longest if the largest loadings are hit first.
  if (others == 1) return;
  std::sort(largest, loadings.end(), std::greater{});
  for (const double tilt : {0.5 * decay, 0.7 * decay, 0.9 * decay}) {
    double level = 0;
    double hit = 0;
    for (auto loading = largest; loading != loadings.end(); ++loading) {
      hit += *loading / total;
      level += tilt - std::log1p(-std::expm1(tilt) * hit / (1 - hit));
    }
    if (std::isfinite(level)) bounds_.push_back({level, tilt});
  }
}

double Saturation::shortfall(std::size_t events) const {
  double least = 0;
  for (const auto [level, decay] : bounds_) {
    least = std::min(least, level - decay * static_cast<double>(events));
  }
  return std::exp(least);
}

double Saturation::events_for(double chance) const {
  double least = std::numeric_limits<double>::infinity();
  for (const auto [level, decay] : bounds_) {
    if (decay > 0) least = std::min(least, std::ceil((level - std::log(chance)) / decay));
  }
  return least;
}

Reach find_reach(const Factor& factor, const Saturation& saturation, double T, double tolerance) {
  const double total = factor.total_loading();
  const double enough = saturation.events_for(tolerance);
  const auto saturated = [&] {
    const auto events = static_cast<std::size_t>(enough);
    return Reach{events, true, saturation.shortfall(events)};
  };
  double endless = enough > kFewEvents && std::isfinite(enough) ? factor.far_beyond(enough, T) : 0;
  // If most paths saturate by T, the others say little about earlier horizons.
  if (endless <= std::max(tolerance, factor.noise) || endless > 0.5) endless = 0;
  const double negligible = std::max({tolerance, factor.noise, kTailRounding * endless});
  if (enough > kMostEvents && factor.far_beyond(kMostEvents, T) - endless > negligible) refuse();

  for (std::size_t length = kShortestProbe; static_cast<double>(length) < 4 * kMostEvents;
       length *= 4) {
    const double size = std::min(static_cast<double>(length), enough);
    const std::size_t probe = std::min(static_cast<std::size_t>(size), kLongestProbe);
    const double thinning = size / static_cast<double>(probe);
    double tail = factor.tail(total / thinning, T, probe) - endless;
    if (tail <= negligible) {
      std::vector<double> pmf = factor.pmf(total / thinning, T, probe);
      for (; pmf.size() > 1 && tail + pmf.back() <= negligible; pmf.pop_back()) tail += pmf.back();
      // A thinned count is the more widely spread for its mean, so this errs on the long side.
      const double events = thinning * static_cast<double>(pmf.size());
      if (std::min(events, enough) > kMostEvents) break;
      if (enough < events) return saturated();
      return {static_cast<std::size_t>(events), false, negligible, endless > 0 ? enough : 0};
    }
    if (enough <= std::min(size, kMostEvents)) return saturated();
  }
  refuse();
}

}  // namespace dspfast::defaults
