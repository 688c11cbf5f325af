#include "defaults/rule.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast::defaults {
namespace {

// Distances are between square roots of counts, where a Poisson law has a deviation of 1/2.
//
// Between the nodes. The error is about exp(-(pi / spacing)^2 / 8), which is 1e-15.
constexpr double kSpacing = 0.19;
// A Poisson chance is below 1e-17 at this distance above its mean, and at the second below it.
constexpr double kAbove = 4.6, kBelow = 6.3;
constexpr auto kBand = static_cast<std::size_t>((kAbove + kBelow) / kSpacing) + 2;
// The matrix is singular to rounding. This ridge picks small weights among those that fit.
constexpr double kRidge = 1e-14;
// A mean count at which every name that has a loading is hit.
constexpr double kEndless = 1e300;
// No noise of a model's explains a larger error.
constexpr double kLargestError = 1e-7;

double root_of(std::size_t count) { return std::sqrt(static_cast<double>(count)); }

double events_at(std::size_t node) { return std::pow(kSpacing * static_cast<double>(node), 2); }

// Fills `chances` with a Poisson law, from the count that it returns. Ratios from the mode keep the
// digits that exp(k log x - x - log k!) loses.
std::size_t poisson(double mean, std::vector<double>& chances) {
  const double root = std::sqrt(mean);
  const auto first = static_cast<std::size_t>(std::pow(std::max(root - kBelow, 0.0), 2));
  const auto last = static_cast<std::size_t>(std::pow(root + kAbove, 2));
  const auto mode = static_cast<std::size_t>(mean);
  chances.resize(last + 1 - first);
  double chance = chances[mode - first] = 1;
  for (std::size_t k = mode + 1; k <= last; ++k) {
    chances[k - first] = chance *= mean / static_cast<double>(k);
  }
  chance = 1;
  for (std::size_t k = mode; k > first; --k) {
    chances[k - 1 - first] = chance *= static_cast<double>(k) / mean;
  }
  const double scale = 1 / std::reduce(chances.begin(), chances.end());
  for (double& value : chances) value *= scale;
  return first;
}

}  // namespace

double mean_reached(std::span<const double> pmf, double chance) {
  std::size_t count = pmf.size();
  for (double tail = 0; count > 0 && tail < chance;) tail += pmf[--count];
  return std::pow(std::max(root_of(count) - kAbove, 0.0), 2);
}

// Mass beyond a saturated reach shows in the counts below it, so the nodes go as far as it can.
std::size_t nodes_for(const Reach& reach) {
  const double margin = reach.saturated ? kAbove : 1;
  return static_cast<std::size_t>((root_of(reach.events) + margin) / kSpacing) + 1;
}

RuleFitter::RuleFitter(const Reach& reach)
    : reach_(reach), nodes_(nodes_for(reach)), counts_(reach.events), triangle_(nodes_ * kBand) {
  if (!reach.saturated) {
    counts_ = static_cast<std::size_t>(std::pow(root_of(reach.events) + 1 + kAbove, 2)) + 1;
  }
  // About two rows to a node are enough to fit; the error is then summed over all counts.
  for (std::size_t count = 0; count < counts_; count += rows_.back().width) {
    const double root = root_of(count);
    rows_.push_back({count, std::max<std::size_t>(static_cast<std::size_t>(kSpacing * root), 1),
                     static_cast<std::size_t>(std::max(root - kAbove, 0.0) / kSpacing)});
  }
  if (const Row last = rows_.back(); last.count + 1 < counts_) {
    rows_.push_back({counts_ - 1, last.width, last.first_node});
  }

  for (std::size_t node = 0; node < nodes_; ++node) triangle_[node * kBand] = kRidge;
  std::vector<double> entries = matrix();
  rotations_.resize(entries.size());
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    double* row = &entries[r * kBand];
    for (std::size_t i = 0; i < kBand && rows_[r].first_node + i < nodes_; ++i) {
      double* upper = &triangle_[(rows_[r].first_node + i) * kBand];
      const double length = std::sqrt(upper[0] * upper[0] + row[i] * row[i]);
      const auto [cosine, sine] = rotations_[r * kBand + i] = {upper[0] / length, row[i] / length};
      for (std::size_t j = i; j < kBand; ++j) {
        const double above = upper[j - i];
        upper[j - i] = cosine * above + sine * row[j];
        row[j] = cosine * row[j] - sine * above;
      }
    }
  }
}

// A band for each row, from its first node on.
std::vector<double> RuleFitter::matrix() const {
  std::vector<double> entries(rows_.size() * kBand);
  std::vector<double> chances;
  for (std::size_t node = 0; node < nodes_; ++node) {
    checkpoint();
    const std::size_t first = poisson(events_at(node), chances);
    auto row = std::ranges::lower_bound(rows_, first, {}, &Row::count);
    for (; row != rows_.end() && row->count < first + chances.size(); ++row) {
      if (node < row->first_node || node >= row->first_node + kBand) continue;
      entries[static_cast<std::size_t>(row - rows_.begin()) * kBand + node - row->first_node] =
          static_cast<double>(row->width) * chances[row->count - first];
    }
  }
  return entries;
}

std::vector<double> RuleFitter::solve(std::span<const double> pmf) const {
  std::vector<double> weights(nodes_ + kBand);
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    const Row& row = rows_[r];
    double rest = row.count < pmf.size() ? static_cast<double>(row.width) * pmf[row.count] : 0;
    for (std::size_t i = 0; i < kBand && row.first_node + i < nodes_; ++i) {
      const auto [cosine, sine] = rotations_[r * kBand + i];
      const double above = weights[row.first_node + i];
      weights[row.first_node + i] = cosine * above + sine * rest;
      rest = cosine * rest - sine * above;
    }
  }
  for (std::size_t node = nodes_; node-- > 0;) {
    const double* upper = &triangle_[node * kBand];
    const double known = std::inner_product(upper + 1, upper + kBand, &weights[node + 1], 0.0);
    weights[node] = (weights[node] - known) / upper[0];
  }
  weights.resize(nodes_);
  return weights;
}

Rule RuleFitter::fit(std::span<const double> pmf, double endless) const {
  if (pmf[0] == 1) return {.error = reach_.error};
  const std::vector<double> weights = solve(pmf);
  Rule rule{{}, 0};
  std::vector<double> misses(pmf.begin(), pmf.end());
  misses.resize(counts_);
  std::vector<double> chances;
  double mass = 0;
  double variation = 0;
  for (std::size_t node = 0; node < nodes_; ++node) {
    rule.nodes.push_back({events_at(node), weights[node]});
    mass += weights[node];
    variation += std::abs(weights[node]);
    const std::size_t first = poisson(events_at(node), chances);
    for (std::size_t k = first; k < std::min(first + chances.size(), counts_); ++k) {
      misses[k] -= weights[node] * chances[k - first];
    }
  }
  for (const double miss : misses) rule.error += std::abs(miss);
  if (reach_.saturated) {
    // The counts beyond the reach take up what those below it miss in all.
    rule.nodes.push_back({kEndless, 1 - mass});
    rule.error = 2 * (rule.error + reach_.error * (1 + variation));
  } else {
    if (endless > 0) rule.nodes.push_back({kEndless, endless});
    rule.error += std::max(reach_.error, 1 - std::reduce(pmf.begin(), pmf.end(), endless));
  }
  if (!(rule.error <= kLargestError)) {
    throw ConvergenceError("the count of a factor is not that of any hazard: the nearest is " +
                           to_text(rule.error) + " away in total variation");
  }
  return rule;
}

}  // namespace dspfast::defaults
