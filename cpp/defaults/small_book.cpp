#include "defaults/small_book.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "defaults/event_table.hpp"

namespace dspfast::defaults {
namespace {

// The absolute error of a law, and the smallest that is ever asked for.
constexpr double kTolerance = 1e-17;
constexpr double kLeastTolerance = 1e-290;
// The table drops millions of entries, so each must be this much smaller than the tolerance.
constexpr double kEntryShare = 1e-8;
// A tiny chance is settled once the tolerance is this share of it.
constexpr double kRelativeTolerance = 1e-12;
// Two tables of this many entries take 800 MB.
constexpr double kMostEntries = 5e7;
constexpr std::size_t kMostRows = 65536;

class SmallBook {
 public:
  SmallBook(const Book& book, const TableRequest& request)
      : factor_(book.factors[0]),
        saturation_(book.saturation(factor_, request.points)),
        request_(request) {
    std::vector<double> loadings(book.units.size());
    for (std::size_t i = 0; i < factor_.names.size(); ++i) {
      loadings[static_cast<std::size_t>(factor_.names[i])] = factor_.loadings[i];
    }
    // Large loadings use the factor's events up early, and small exposures keep the rows short.
    std::vector<std::size_t> order(loadings.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {},
                      [&](std::size_t i) { return std::tuple(-loadings[i], book.units[i], i); });
    const OwnChances own = book.own(request.T);
    for (const std::size_t i : order) {
      survival_.push_back(own.survival[i]);
      default_probability_.push_back(own.default_probability[i]);
      units_.push_back(book.units[i]);
      loadings_.push_back(loadings[i]);
    }
  }

  [[nodiscard]] std::optional<Window> law(double tolerance) const {
    const std::vector<double> counts = factor_pmf(tolerance);
    if (counts.empty() || !is_affordable(counts.size(), tolerance)) return std::nullopt;
    const std::size_t points = points_for(counts.size(), tolerance);
    Window law;
    law.pmf = event_table_law({survival_, default_probability_, units_, loadings_, counts, points,
                               tolerance * kEntryShare},
                              request_.threads);
    law.beyond = law.pmf.back();
    law.pmf.pop_back();
    // Each name rounds each entry a few times.
    const double rounding = 8 * std::numeric_limits<double>::epsilon();
    law.error =
        4 * std::max(tolerance, factor_.noise) + rounding * static_cast<double>(units_.size() + 8);
    return law;
  }

 private:
  // By Bernstein's inequality. Given the factor's count, names are hit no more often together than
  // if they were independent.
  [[nodiscard]] std::size_t points_for(std::size_t events, double tolerance) const {
    const double hits = static_cast<double>(events - 1) / factor_.total_loading();
    double mean = 0;
    double variance = 0;
    double total = 0;
    for (std::size_t i = 0; i < units_.size(); ++i) {
      const double lost = std::min(default_probability_[i] + hits * loadings_[i], 1.0);
      const double cost = std::ceil(units_[i]);
      mean += lost * cost;
      variance += lost * (1 - lost) * cost * cost;
      total += cost;
    }
    const double depth = -std::log(tolerance);
    const double skew = depth * std::ceil(std::ranges::max(units_)) / 3;
    const double reach = skew + std::sqrt(skew * skew + 2 * depth * variance);
    return std::min(static_cast<std::size_t>(std::min(mean + reach, total)) + 1, request_.points);
  }

  [[nodiscard]] bool is_affordable(std::size_t events, double tolerance) const {
    const auto names = static_cast<double>(units_.size());
    const auto rows = static_cast<double>(events);
    const auto points = static_cast<double>(points_for(events, tolerance));
    // The events that one name may take.
    const double depth = -std::log(tolerance * kEntryShare);
    const double band = std::min(rows, depth / 4 + 2 * std::sqrt(2 * depth * rows / names));
    return names * rows * band * (points + 64) / 6 <= request_.most_work &&
           rows * points <= kMostEntries;
  }

  // The law of the factor's count with its far tail lumped into the last entry. That is harmless
  // where the tail is negligible, and also where more events would change nothing.
  [[nodiscard]] std::vector<double> factor_pmf(double tolerance) const {
    const double total = factor_.total_loading();
    const double harmless = std::max(tolerance, factor_.noise);
    for (std::size_t size = 64; size <= kMostRows && is_affordable(size / 2, tolerance);
         size *= 2) {
      double tail = factor_.tail(total, request_.T, size);
      if (tail * saturation_.shortfall(size - 1) > harmless) continue;
      std::vector<double> pmf = factor_.pmf(total, request_.T, size);
      while (pmf.size() > 1 &&
             (tail + pmf.back()) * saturation_.shortfall(pmf.size() - 2) <= harmless) {
        tail += pmf.back();
        pmf.pop_back();
      }
      pmf.back() += tail;
      return pmf;
    }
    return {};
  }

  const Factor& factor_;
  Saturation saturation_;
  const TableRequest& request_;
  std::vector<double> survival_, default_probability_, units_, loadings_;
};

}  // namespace

std::optional<Window> table_law(const Book& book, const TableRequest& request) {
  if (book.factors.size() != 1 || !std::ranges::all_of(book.once, std::identity{})) return {};
  const SmallBook names(book, request);
  double tolerance = std::clamp(kRelativeTolerance * request.expected, kLeastTolerance, kTolerance);
  std::optional<Window> law = names.law(tolerance);
  while (law && request.smallest) {
    // Mass is only ever dropped, so what was found is a lower bound.
    const double found = request.smallest(*law);
    const double needed =
        std::max(found > 0 ? kRelativeTolerance * found : std::pow(tolerance, 3), kLeastTolerance);
    if (needed >= tolerance / 2) break;
    tolerance = needed;
    std::optional<Window> finer = names.law(tolerance);
    if (!finer) break;
    law = std::move(finer);
  }
  return law;
}

}  // namespace dspfast::defaults
