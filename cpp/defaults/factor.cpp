#include "defaults/factor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "defaults/errors.hpp"

namespace dspfast::defaults {
namespace {

// The law of a count costs the square of its length: most of an hour at this one.
constexpr double kMostEvents = 4e6;
// A count is looked at up to this length. A longer one is thinned until it fits.
constexpr std::size_t kLongestProbe = 1024;

}  // namespace

double Factor::total_loading() const { return std::reduce(loadings.begin(), loadings.end()); }

Saturation::Saturation(const Factor& factor, std::size_t enough_names) {
  std::vector<double> loadings(factor.loadings.begin(), factor.loadings.end());
  const std::size_t too_few = std::min(enough_names, loadings.size()) - 1;
  const std::size_t others = loadings.size() - too_few;
  const auto end = loadings.begin() + static_cast<std::ptrdiff_t>(others);
  std::ranges::nth_element(loadings, end);
  const double escape = std::reduce(loadings.begin(), end) / factor.total_loading();
  log_stay_ = std::log1p(-std::min(escape, 1 - std::numeric_limits<double>::epsilon()));
  for (std::size_t i = 0; i < std::min(too_few, others); ++i) {
    log_sets_ += std::log(static_cast<double>(loadings.size() - i) / static_cast<double>(i + 1));
  }
}

double Saturation::shortfall(std::size_t events) const {
  return std::exp(std::min(log_sets_ + static_cast<double>(events) * log_stay_, 0.0));
}

double Saturation::events_for(double chance) const {
  if (log_stay_ == 0) return std::numeric_limits<double>::infinity();
  return std::ceil((std::log(chance) - log_sets_) / log_stay_);
}

Reach find_reach(const Factor& factor, const Saturation& saturation, double T, double tolerance) {
  const double total = factor.total_loading();
  const double enough = saturation.events_for(tolerance);
  const double negligible = std::max(tolerance, factor.noise);
  const auto saturated = [&] {
    const auto events = static_cast<std::size_t>(enough);
    return Reach{events, true, saturation.shortfall(events)};
  };
  for (double size = 64;; size *= 4) {
    const std::size_t probe = std::min(static_cast<std::size_t>(size), kLongestProbe);
    const double thinning = size / static_cast<double>(probe);
    double tail = factor.tail(total / thinning, T, probe);
    if (tail <= negligible) {
      std::vector<double> pmf = factor.pmf(total / thinning, T, probe);
      for (; pmf.size() > 1 && tail + pmf.back() <= negligible; pmf.pop_back()) tail += pmf.back();
      // A thinned count is the more widely spread for its mean, so this errs on the long side.
      const double events = thinning * static_cast<double>(pmf.size());
      if (std::min(events, enough) > kMostEvents) break;
      if (enough < events) return saturated();
      return {static_cast<std::size_t>(events), false, std::max(tail, factor.noise)};
    }
    if (enough <= std::min(size, kMostEvents)) return saturated();
    if (size > kMostEvents) break;
  }
  throw OutOfReach(
      "a factor can bring over 4,000,000 events, too many for an exact law with events=\"first\"");
}

}  // namespace dspfast::defaults
