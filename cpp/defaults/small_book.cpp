#include "defaults/small_book.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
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
    const OwnChances own = book.own(request.T);
    for (std::size_t i = 0; i < book.units.size(); ++i) {
      names_.push_back({own.survival[i], own.default_probability[i], book.units[i]});
    }
    for (std::size_t i = 0; i < factor_.names.size(); ++i) {
      names_[static_cast<std::size_t>(factor_.names[i])].loading = factor_.loadings[i];
    }
    // Large loadings use the factor's events up early, and small exposures keep the rows short.
    std::ranges::sort(names_, [](const TableName& a, const TableName& b) {
      if (a.loading != b.loading) return a.loading > b.loading;
      return a.units != b.units ? a.units < b.units : a.default_probability < b.default_probability;
    });
  }

  [[nodiscard]] std::optional<Window> law(double tolerance) const {
    const std::vector<double> counts = factor_pmf(tolerance);
    if (counts.empty() || !is_affordable(counts.size(), tolerance)) return std::nullopt;
    const std::size_t points = points_for(counts.size(), tolerance);
    Window law =
        event_table_law({names_, counts, points, tolerance * kEntryShare}, request_.threads);
    // Each name rounds each entry a few times.
    const double rounding = 8 * std::numeric_limits<double>::epsilon();
    law.error =
        4 * std::max(tolerance, factor_.noise) + rounding * static_cast<double>(names_.size() + 8);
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
    double dearest = 0;
    for (const TableName& name : names_) {
      const double lost = std::min(name.default_probability + hits * name.loading, 1.0);
      const double cost = std::ceil(name.units);
      mean += lost * cost;
      variance += lost * (1 - lost) * cost * cost;
      total += cost;
      dearest = std::max(dearest, cost);
    }
    const double depth = -std::log(tolerance);
    const double skew = depth * dearest / 3;
    const double reach = skew + std::sqrt(skew * skew + 2 * depth * variance);
    return std::min(static_cast<std::size_t>(std::min(mean + reach, total)) + 1, request_.points);
  }

  [[nodiscard]] bool is_affordable(std::size_t events, double tolerance) const {
    const auto names = static_cast<double>(names_.size());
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
  std::vector<TableName> names_;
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
